// What a container uses at one moment, as Docker's API describes it.
import { cpus } from "node:os";
import { NEVER, timestamp } from "../../base/units.ts";
import type { InterfaceCounters, Usage } from "../../runtime/limits/usage.ts";
import type { Container } from "../../runtime/records/containers.ts";

/** Times are in nanoseconds. */
export interface CpuStats {
  cpu_usage: { total_usage: number; usage_in_kernelmode: number; usage_in_usermode: number };
  /** The time that has passed on all of the host's CPUs together. Only its growth has a meaning. */
  system_cpu_usage?: number;
  online_cpus?: number;
  throttling_data: Usage["throttling"];
}

/** For a container that is not running, `read` is Go's zero time and the rest is empty. */
export interface ContainerStats {
  /** Starts with "/". */
  name: string;
  id: string;
  read: string;
  preread: string;
  pids_stats: { current?: number; limit?: number };
  /** One entry for each direction, which sums all devices. */
  blkio_stats: { io_service_bytes_recursive: { major: 0; minor: 0; op: "read" | "write"; value: number }[] | null };
  num_procs: 0;
  storage_stats: Record<string, never>;
  cpu_stats: CpuStats;
  /** Those of the sample before. */
  precpu_stats: CpuStats;
  memory_stats: Partial<Usage["memory"]>;
  networks?: Record<string, InterfaceCounters>;
}

const NO_CPU: CpuStats = {
  cpu_usage: { total_usage: 0, usage_in_kernelmode: 0, usage_in_usermode: 0 },
  throttling_data: { periods: 0, throttled_periods: 0, throttled_time: 0 },
};

function cpuStats({ cpu, throttling }: Usage, before: ContainerStats | undefined): CpuStats {
  const count = before?.cpu_stats.online_cpus ?? (cpus().length || 1);
  return {
    cpu_usage: { total_usage: cpu.total, usage_in_kernelmode: cpu.kernel, usage_in_usermode: cpu.user },
    system_cpu_usage: Number(process.hrtime.bigint()) * count,
    online_cpus: count,
    throttling_data: throttling,
  };
}

export function describeUsage(
  { id, name, hostConfig }: Container,
  usage: Usage | undefined,
  before: ContainerStats | undefined,
): ContainerStats {
  const { PidsLimit = 0 } = hostConfig;
  const transfers =
    usage && (["read", "write"] as const).map((op) => ({ major: 0, minor: 0, op, value: usage.disk[op] }) as const);
  return {
    name: `/${name}`,
    id,
    read: usage ? timestamp() : NEVER,
    preread: before?.read ?? NEVER,
    pids_stats: usage ? { current: usage.tasks, limit: PidsLimit > 0 ? PidsLimit : undefined } : {},
    blkio_stats: { io_service_bytes_recursive: transfers ?? null },
    num_procs: 0,
    storage_stats: {},
    cpu_stats: usage ? cpuStats(usage, before) : NO_CPU,
    precpu_stats: before?.cpu_stats ?? NO_CPU,
    memory_stats: usage?.memory ?? {},
    networks: usage?.interfaces,
  };
}
