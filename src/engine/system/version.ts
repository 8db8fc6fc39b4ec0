import { release } from "node:os";
import { statSync } from "../../base/fs.ts";
import { DOCKER_VERSION, VERSION } from "../../base/version.ts";
import { hostPlatform } from "../../image/platform.ts";

/** The version of Docker's API whose fields Cubby's results have. */
export const API_VERSION = "1.49";
export const MIN_API_VERSION = "1.24";

export interface VersionRequest {
  /** Gives the version of the Docker release that Cubby follows, for a caller that takes it for Docker. */
  asDocker?: boolean;
}

export interface SystemVersion {
  Platform: { Name: string };
  Components: { Name: string; Version: string; Details: Record<string, string> }[];
  Version: string;
  ApiVersion: string;
  MinAPIVersion: string;
  GitCommit: string;
  /** Empty, since no Go is in it. */
  GoVersion: string;
  Os: string;
  Arch: string;
  KernelVersion: string;
  Experimental: boolean;
  /** When the executable was written. A time inside it would keep two builds of one commit from being the same. */
  BuildTime: string;
}

export function engineVersion({ asDocker }: VersionRequest): string {
  return asDocker ? DOCKER_VERSION : VERSION;
}

export function systemVersion(request: VersionRequest = {}): SystemVersion {
  const { os, architecture } = hostPlatform();
  const Version = engineVersion(request);
  const facts = {
    ApiVersion: API_VERSION,
    MinAPIVersion: MIN_API_VERSION,
    GitCommit: "",
    GoVersion: "",
    Os: os,
    Arch: architecture,
    KernelVersion: release(),
    BuildTime: statSync("/proc/self/exe").mtime.toISOString(),
  };
  const Details = { ...facts, Experimental: "false", Cubby: VERSION, Node: process.version };
  const Components = [{ Name: "Engine", Version, Details }];
  return { Platform: { Name: "Cubby" }, Components, Version, ...facts, Experimental: false };
}
