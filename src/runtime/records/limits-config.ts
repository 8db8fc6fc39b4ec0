// The fields of Docker's HostConfig that a cgroup enforces. Zero means that none was asked for, and -1 unlimited.

export interface DeviceRate {
  Path: string;
  Rate: number;
}

export interface Limits {
  CgroupParent?: string;
  Memory?: number;
  /** Memory and swap together. */
  MemorySwap?: number;
  MemoryReservation?: number;
  /** Here 0 is a value. */
  MemorySwappiness?: number;
  OomKillDisable?: boolean;
  CpuShares?: number;
  NanoCpus?: number;
  CpuPeriod?: number;
  CpuQuota?: number;
  CpuRealtimePeriod?: number;
  CpuRealtimeRuntime?: number;
  CpusetCpus?: string;
  CpusetMems?: string;
  PidsLimit?: number;
  BlkioWeight?: number;
  BlkioWeightDevice?: { Path: string; Weight: number }[];
  BlkioDeviceReadBps?: DeviceRate[];
  BlkioDeviceWriteBps?: DeviceRate[];
  BlkioDeviceReadIOps?: DeviceRate[];
  BlkioDeviceWriteIOps?: DeviceRate[];
}

/** Each limit's flag, and the controller that enforces it, by its name in cgroup v2. */
export const LIMITS = {
  Memory: ["--memory", "memory"],
  MemorySwap: ["--memory-swap", "memory"],
  MemoryReservation: ["--memory-reservation", "memory"],
  MemorySwappiness: ["--memory-swappiness", "memory"],
  OomKillDisable: ["--oom-kill-disable", "memory"],
  CpuShares: ["--cpu-shares", "cpu"],
  NanoCpus: ["--cpus", "cpu"],
  CpuPeriod: ["--cpu-period", "cpu"],
  CpuQuota: ["--cpu-quota", "cpu"],
  CpuRealtimePeriod: ["--cpu-rt-period", "cpu"],
  CpuRealtimeRuntime: ["--cpu-rt-runtime", "cpu"],
  CpusetCpus: ["--cpuset-cpus", "cpuset"],
  CpusetMems: ["--cpuset-mems", "cpuset"],
  PidsLimit: ["--pids-limit", "pids"],
  BlkioWeight: ["--blkio-weight", "io"],
  BlkioWeightDevice: ["--blkio-weight-device", "io"],
  BlkioDeviceReadBps: ["--device-read-bps", "io"],
  BlkioDeviceWriteBps: ["--device-write-bps", "io"],
  BlkioDeviceReadIOps: ["--device-read-iops", "io"],
  BlkioDeviceWriteIOps: ["--device-write-iops", "io"],
} as const;

export type LimitName = keyof typeof LIMITS;

/** Those that hold the container back in any way. */
export function askedLimits(limits: Limits): LimitName[] {
  return (Object.keys(LIMITS) as LimitName[]).filter((name) => {
    const value = limits[name];
    if (typeof value !== "number") return Boolean(value);
    return name === "MemorySwappiness" ? value >= 0 : value > 0;
  });
}

export function needsCgroup(limits: Limits): boolean {
  return Boolean(limits.CgroupParent) || askedLimits(limits).length > 0;
}
