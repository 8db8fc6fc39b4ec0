import { release } from "node:os";
import { VERSION } from "../../base/version.ts";
import { hostPlatform } from "../../image/platform.ts";

/** The version of Docker's API whose fields Cubby's results have. */
export const API_VERSION = "1.49";

export interface SystemVersion {
  Platform: { Name: string };
  Version: string;
  ApiVersion: string;
  Os: string;
  Arch: string;
  GitCommit: string;
  Components: { Name: string; Version: string; Details: Record<string, string> }[];
  KernelVersion: string;
  Experimental: boolean;
}

export function systemVersion(): SystemVersion {
  const { os, architecture } = hostPlatform();
  return {
    Platform: { Name: "Cubby" },
    Version: VERSION,
    ApiVersion: API_VERSION,
    Os: os,
    Arch: architecture,
    GitCommit: "",
    Components: [{ Name: "Engine", Version: VERSION, Details: { Node: process.version } }],
    KernelVersion: release(),
    Experimental: false,
  };
}
