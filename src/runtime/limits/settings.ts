// Limits as the files of a cgroup spell them.

import type { LimitName, Limits } from "../records/limits-config.ts";
import { blockDeviceNumber } from "./check.ts";

export interface Setting {
  limit: LimitName;
  /** Text by file. The first file that exists is written: kernels and IO schedulers differ in which they have. */
  files: Record<string, string>;
}

const DEFAULT_PERIOD = 100_000;

const THROTTLES = [
  ["BlkioDeviceReadBps", "read_bps", "rbps"],
  ["BlkioDeviceWriteBps", "write_bps", "wbps"],
  ["BlkioDeviceReadIOps", "read_iops", "riops"],
  ["BlkioDeviceWriteIOps", "write_iops", "wiops"],
] as const;

/** Nothing for a value of 0 or none. */
function set<T>(limit: LimitName, value: T | undefined, files: (value: T) => Record<string, unknown>): Setting[] {
  if (!value) return [];
  const texts = Object.entries(files(value)).map(([file, text]) => [file, String(text)]);
  return [{ limit, files: Object.fromEntries(texts) }];
}

function quotaOf({ NanoCpus, CpuQuota }: Limits): [LimitName, number | undefined] {
  return NanoCpus ? ["NanoCpus", Math.floor((NanoCpus * DEFAULT_PERIOD) / 1e9)] : ["CpuQuota", CpuQuota];
}

function orMax(value: number): number | string {
  return value < 0 ? "max" : value;
}

function commonSettings(limits: Limits): Setting[] {
  return [
    ...set("CpusetCpus", limits.CpusetCpus, (cpus) => ({ "cpuset.cpus": cpus })),
    ...set("CpusetMems", limits.CpusetMems, (nodes) => ({ "cpuset.mems": nodes })),
    ...set("PidsLimit", limits.PidsLimit, (count) => ({ "pids.max": orMax(count) })),
  ];
}

function version1Settings(limits: Limits): Setting[] {
  const swap = (bytes: number): Record<string, number> => ({ "memory.memsw.limit_in_bytes": bytes });
  return [
    // The kernel keeps memory at or below memory and swap, so that one is lifted while the other moves.
    ...set("MemorySwap", limits.MemorySwap && -1, swap),
    ...set("Memory", limits.Memory, (bytes) => ({ "memory.limit_in_bytes": bytes })),
    ...set("MemorySwap", limits.MemorySwap, swap),
    ...set("MemoryReservation", limits.MemoryReservation, (bytes) => ({ "memory.soft_limit_in_bytes": bytes })),
    ...set("MemorySwappiness", limits.MemorySwappiness?.toString(), (text) => ({ "memory.swappiness": text })),
    ...set("OomKillDisable", limits.OomKillDisable, () => ({ "memory.oom_control": 1 })),
    ...set("CpuShares", limits.CpuShares, (shares) => ({ "cpu.shares": shares })),
    ...set("CpuPeriod", limits.CpuPeriod, (period) => ({ "cpu.cfs_period_us": period })),
    ...set(...quotaOf(limits), (quota) => ({ "cpu.cfs_quota_us": quota })),
    ...set("CpuRealtimePeriod", limits.CpuRealtimePeriod, (period) => ({ "cpu.rt_period_us": period })),
    ...set("CpuRealtimeRuntime", limits.CpuRealtimeRuntime, (time) => ({ "cpu.rt_runtime_us": time })),
    ...set("BlkioWeight", limits.BlkioWeight, (weight) => ({ "blkio.weight": weight, "blkio.bfq.weight": weight })),
    ...(limits.BlkioWeightDevice ?? []).flatMap(({ Path, Weight }) =>
      set("BlkioWeightDevice", `${blockDeviceNumber(Path)} ${Weight}`, (line) => ({
        "blkio.weight_device": line,
        "blkio.bfq.weight_device": line,
      })),
    ),
    ...THROTTLES.flatMap(([limit, file]) =>
      (limits[limit] ?? []).flatMap(({ Path, Rate }) =>
        set(limit, Rate, () => ({ [`blkio.throttle.${file}_device`]: `${blockDeviceNumber(Path)} ${Rate}` })),
      ),
    ),
  ];
}

/** A parabola in the logarithms, which takes the least, the default and the most shares to those of weights. */
function weightOfShares(shares: number): number {
  const bits = Math.log2(Math.min(Math.max(shares, 2), 2 ** 18));
  return Math.ceil(10 ** ((bits ** 2 + 125 * bits - 126) / 612));
}

function ioWeightFiles(device: string, weight: number): Record<string, string> {
  const scaled = 1 + Math.floor(((weight - 10) * 9999) / 990);
  return { "io.bfq.weight": `${device} ${weight}`, "io.weight": `${device} ${scaled}` };
}

function version2Settings(limits: Limits): Setting[] {
  const [quotaLimit, quota] = quotaOf(limits);
  const bandwidth = { "cpu.max": `${orMax(quota || -1)} ${limits.CpuPeriod || DEFAULT_PERIOD}` };
  const nowhere = (): Record<string, string> => ({});
  return [
    ...set("MemorySwap", limits.MemorySwap, (both) => ({
      "memory.swap.max": both < 0 ? "max" : both - (limits.Memory ?? 0),
    })),
    ...set("Memory", limits.Memory, (bytes) => ({ "memory.max": bytes })),
    ...set("MemoryReservation", limits.MemoryReservation, (bytes) => ({ "memory.low": bytes })),
    ...set("MemorySwappiness", limits.MemorySwappiness !== undefined, nowhere),
    ...set("OomKillDisable", limits.OomKillDisable, nowhere),
    ...set("CpuShares", limits.CpuShares, (shares) => ({ "cpu.weight": weightOfShares(shares) })),
    ...set(quota ? quotaLimit : "CpuPeriod", quota || limits.CpuPeriod, () => bandwidth),
    ...set("CpuRealtimePeriod", limits.CpuRealtimePeriod, nowhere),
    ...set("CpuRealtimeRuntime", limits.CpuRealtimeRuntime, nowhere),
    ...set("BlkioWeight", limits.BlkioWeight, (weight) => ioWeightFiles("default", weight)),
    ...(limits.BlkioWeightDevice ?? []).flatMap(({ Path, Weight }) =>
      set("BlkioWeightDevice", Weight, () => ioWeightFiles(blockDeviceNumber(Path), Weight)),
    ),
    ...THROTTLES.flatMap(([limit, , key]) =>
      (limits[limit] ?? []).flatMap(({ Path, Rate }) =>
        set(limit, Rate, () => ({ "io.max": `${blockDeviceNumber(Path)} ${key}=${Rate}` })),
      ),
    ),
  ];
}

/** In the order that they must be written. */
export function settingsFor(limits: Limits, version: 1 | 2): Setting[] {
  return [...(version === 1 ? version1Settings : version2Settings)(limits), ...commonSettings(limits)];
}
