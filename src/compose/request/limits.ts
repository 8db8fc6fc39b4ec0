import type { Given } from "../../engine/containers/request/shapes.ts";
import type { Ulimit } from "../../sandbox/rlimits.ts";
import type { Service, Ulimits } from "../model/types.ts";

export function ulimitList(ulimits: Ulimits = {}): Ulimit[] {
  return Object.entries(ulimits).map(([Name, { single = 0, soft = single, hard = single }]) => ({
    Name,
    Soft: soft,
    Hard: hard,
  }));
}

function rates(devices: { path: string; rate?: number }[] = []): { Path: string; Rate?: number }[] {
  return devices.map(({ path, rate }) => ({ Path: path, Rate: rate }));
}

export function limitFields(service: Service): Given["hostConfig"] {
  const { limits, reservations } = service.deploy?.resources ?? {};
  const { blkio_config: io = {} } = service;
  return {
    CgroupParent: service.cgroup_parent,
    Memory: limits?.memory || service.mem_limit,
    MemoryReservation: reservations?.memory || service.mem_reservation,
    MemorySwap: service.memswap_limit,
    MemorySwappiness: service.mem_swappiness,
    OomKillDisable: service.oom_kill_disable,
    OomScoreAdj: service.oom_score_adj,
    NanoCpus: Math.round(1e6 * (limits?.cpus || service.cpus || 0)) * 1e3,
    CpuShares: service.cpu_shares,
    CpuPeriod: service.cpu_period,
    CpuQuota: service.cpu_quota,
    CpuRealtimePeriod: service.cpu_rt_period,
    CpuRealtimeRuntime: service.cpu_rt_runtime,
    CpusetCpus: service.cpuset,
    CpuCount: service.cpu_count,
    CpuPercent: Math.ceil(service.cpu_percent ?? 0),
    PidsLimit: limits?.pids || service.pids_limit,
    BlkioWeight: io.weight,
    BlkioWeightDevice: io.weight_device?.map(({ path, weight }) => ({ Path: path, Weight: weight })),
    BlkioDeviceReadBps: rates(io.device_read_bps),
    BlkioDeviceWriteBps: rates(io.device_write_bps),
    BlkioDeviceReadIOps: rates(io.device_read_iops),
    BlkioDeviceWriteIOps: rates(io.device_write_iops),
    Ulimits: ulimitList(service.ulimits),
    StorageOpt: service.storage_opt,
  };
}
