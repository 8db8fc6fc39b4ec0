import { isNamedDocker } from "../../base/program-name.ts";
import { type SystemVersion, systemVersion } from "../../engine/system/version.ts";

type Shared = "Platform" | "Version" | "ApiVersion" | "GitCommit" | "GoVersion" | "Os" | "Arch" | "BuildTime";
type ClientVersion = Pick<SystemVersion, Shared> & { DefaultAPIVersion: string; Context: string };

/** Client and server are one executable. */
export function versions(): { Client: ClientVersion; Server: SystemVersion } {
  const Server = systemVersion({ asDocker: isNamedDocker() });
  const { Platform, Version, ApiVersion, GitCommit, GoVersion, Os, Arch, BuildTime } = Server;
  const shared = { Platform, Version, ApiVersion, GitCommit, GoVersion, Os, Arch, BuildTime };
  return { Client: { ...shared, DefaultAPIVersion: ApiVersion, Context: "default" }, Server };
}
