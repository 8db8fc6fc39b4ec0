import { warn } from "../../../base/diagnostics.ts";
import { withoutZeros } from "../../../base/shape.ts";
import { badValue } from "../../../base/values.ts";
import { blockDeviceNumber, checkLimits } from "../../../runtime/limits/check.ts";
import type { ContainerRequest } from "../../../runtime/records/config.ts";
import type { Limits } from "../../../runtime/records/limits-config.ts";
import { CHANGEABLE_LIMITS, parseLimit, RATE_LIMITS } from "../../syntax/limits.ts";
import type { Given, UpdateConfig } from "./shapes.ts";

/** The limits that `update` can change too. Has no field for one that is missing or 0. */
export function changeableLimits(given: UpdateConfig): Limits {
  const { NanoCpus = 0, CpusetCpus, CpusetMems } = given;
  if (given.KernelMemory || given.KernelMemoryTCP)
    warn("--kernel-memory is discarded: Linux has dropped that limit. --memory covers it.");
  if (NanoCpus < 0) throw badValue("--cpus", String(NanoCpus / 1e9), "It cannot be negative.");
  const limits: Limits = withoutZeros({ NanoCpus, CpusetCpus, CpusetMems });
  for (const name of CHANGEABLE_LIMITS) if (given[name]) limits[name] = parseLimit(name, given[name]);
  return limits;
}

function checkDisk(path = ""): string {
  blockDeviceNumber(path);
  return path;
}

function deviceLimits(given: UpdateConfig): Limits {
  const limits: Limits = {
    BlkioWeightDevice: given.BlkioWeightDevice?.map(({ Path, Weight = 0 }) => ({
      Path: checkDisk(Path),
      Weight: parseLimit("BlkioWeightDevice", Weight),
    })),
  };
  for (const name of RATE_LIMITS)
    limits[name] = given[name]?.map(({ Path, Rate = 0 }) => ({ Path: checkDisk(Path), Rate: parseLimit(name, Rate) }));
  return withoutZeros(limits);
}

function checkParent(path: string | undefined): string | undefined {
  if (!path || !/\p{Cc}|(^|\/)\.\.(\/|$)/u.test(path)) return path;
  throw badValue("--cgroup-parent", path, 'Give the path of a cgroup with no ".." in it, or a systemd slice.');
}

export function applyLimits({ hostConfig: given }: Given, { hostConfig }: ContainerRequest): void {
  const swappiness = parseLimit("MemorySwappiness", given.MemorySwappiness ?? -1);
  const limits: Limits = {
    ...changeableLimits(given),
    ...deviceLimits(given),
    MemorySwappiness: swappiness === -1 ? undefined : swappiness,
    OomKillDisable: given.OomKillDisable,
    CgroupParent: checkParent(given.CgroupParent || undefined),
  };
  checkLimits(limits);
  if (limits.Memory) limits.MemorySwap ||= 2 * limits.Memory;
  else if (limits.OomKillDisable) {
    warn("OOM killer is disabled for the container, but no memory limit is set, so the host may run out of memory.");
  }
  Object.assign(hostConfig, limits);
}
