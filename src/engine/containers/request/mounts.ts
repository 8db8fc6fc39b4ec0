import { warn } from "../../../base/diagnostics.ts";
import { CubbyError } from "../../../base/errors.ts";
import { existsSync } from "../../../base/fs.ts";
import { withoutZeros } from "../../../base/shape.ts";
import { badValue } from "../../../base/values.ts";
import type { ContainerRequest, MountRequest } from "../../../runtime/records/config.ts";
import { checkTarget, parseBind } from "../../../runtime/volumes/bind-syntax.ts";
import { mountedTmpfsOptions, parseTmpfsOptions } from "../../../runtime/volumes/tmpfs-options.ts";
import { faultOfMount } from "../../syntax/mounts.ts";
import type { Given, GivenMount } from "./shapes.ts";

function checkBind(text: string): string {
  if (/z/i.test(parseBind(text).mode) && existsSync("/sys/fs/selinux/enforce")) {
    warn(`-v ${text}: nothing is relabelled, since the container runs under your own SELinux label.`);
  }
  return text;
}

function checkMount({ Type = "volume", Target = "", Consistency, ...rest }: GivenMount): MountRequest {
  if (Consistency === "cached" || Consistency === "delegated")
    warn(`Consistency "${Consistency}" of ${Target} is discarded: on Linux a mount is always consistent.`);
  const mount = { Type, ...rest, Target };
  const fault = faultOfMount(mount);
  if (fault) throw new CubbyError("BAD_MOUNT", `invalid mount config for type "${Type}": ${fault}`);
  if (mount.TmpfsOptions?.Options) parseTmpfsOptions(mountedTmpfsOptions(mount));
  return { ...mount, Target: checkTarget(Target), ...(Type === "image" && { ReadOnly: true }) };
}

function checkTmpfs([target, options]: [string, string]): [string, string] {
  parseTmpfsOptions(options);
  return [checkTarget(target), options];
}

/** What depends on the image or on other containers' mounts is checked later, by `planMountPoints`. */
export function applyMounts(given: Given, { config, hostConfig }: ContainerRequest): void {
  const {
    Binds = [],
    Mounts = [],
    Tmpfs = {},
    VolumesFrom,
    VolumeDriver,
    ReadonlyRootfs,
    ShmSize = 0,
  } = given.hostConfig;
  const anonymous = [...Object.keys(given.config.Volumes ?? {}), ...Binds.filter((text) => !text.includes(":"))];
  if (anonymous.length > 0) config.Volumes = Object.fromEntries(anonymous.map((target) => [checkTarget(target), {}]));
  if (ShmSize < 0)
    throw badValue("--shm-size", String(ShmSize), "Give a size such as 64m.", "SHM size can not be less than 0");
  const checked = {
    Binds: [...new Set(Binds.filter((text) => text.includes(":")))].map(checkBind),
    Mounts: Mounts.map(checkMount),
    Tmpfs: Object.fromEntries(Object.entries(Tmpfs).map(checkTmpfs)),
  };
  Object.assign(hostConfig, withoutZeros({ ...checked, VolumesFrom, VolumeDriver, ReadonlyRootfs, ShmSize }));
}
