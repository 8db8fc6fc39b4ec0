// Docker's settings for what Cubby does not have. Each says so: with a warning if the container is the same without it.

import { warn } from "../../../base/diagnostics.ts";
import { CubbyError } from "../../../base/errors.ts";
import { isZero, withoutZeros } from "../../../base/shape.ts";
import type { ContainerRequest } from "../../../runtime/records/config.ts";
import type { Given } from "./shapes.ts";

export function refuse(flag: string, reason: string, hint = "Leave the flag out."): never {
  throw new CubbyError("UNSUPPORTED", `${flag} is not available: ${reason}`, { hint });
}

/** The fields that only Windows has, and their flags. */
export const WINDOWS_FIELDS = [
  ["CpuCount", "cpu-count"],
  ["CpuPercent", "cpu-percent"],
  ["IOMaximumBandwidth", "io-maxbandwidth"],
  ["IOMaximumIOps", "io-maxiops"],
] as const;

export function checkUnsupported({ hostConfig }: Given, request: ContainerRequest): void {
  const { Runtime, Isolation, DeviceRequests, StorageOpt, Cgroup } = hostConfig;
  if (Runtime && !/^(io\.containerd\.runc\.v2|runc|crun|cubby)$/.test(Runtime))
    refuse(`--runtime ${Runtime}`, "Cubby starts containers itself");
  if (Isolation && Isolation !== "default") refuse(`--isolation ${Isolation}`, "it is for Windows");
  Object.assign(request.hostConfig, withoutZeros({ Runtime, Isolation }));
  if (DeviceRequests?.length)
    refuse("--gpus", "Cubby has no GPU hooks", "Pass the devices with --device, and the driver's libraries with -v.");
  if (!isZero(StorageOpt)) warn("--storage-opt is discarded: quotas on a file system need root.");
  if (Cgroup) warn("HostConfig.Cgroup is discarded: no container joins the cgroup of another. Use CgroupParent.");
  for (const [field, flag] of WINDOWS_FIELDS) if (hostConfig[field]) warn(`--${flag} is discarded: it is for Windows.`);
}
