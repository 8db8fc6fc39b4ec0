import { formatSize } from "../../base/units.ts";
import type { StatsSample } from "../../engine/containers/stats.ts";
import type { ContainerStats } from "../../engine/containers/stats-sample.ts";
import type { ListView } from "../format/list-view.ts";

/** 100 for each CPU. */
function cpuPercent({ cpu_stats: now, precpu_stats: before }: ContainerStats): number {
  const spent = now.cpu_usage.total_usage - before.cpu_usage.total_usage;
  const passed = (now.system_cpu_usage ?? 0) - (before.system_cpu_usage ?? Infinity);
  return spent > 0 && passed > 0 ? (100 * spent * (now.online_cpus ?? 1)) / passed : 0;
}

/** As in Docker, cache that nothing has touched of late is left out. */
function memoryInUse({ memory_stats: { usage = 0, stats } }: ContainerStats): number {
  return Math.max(0, usage - (stats?.total_inactive_file ?? stats?.inactive_file ?? 0));
}

function networkText({ networks = {} }: ContainerStats): string {
  const total = (key: "rx_bytes" | "tx_bytes"): string =>
    formatSize(Object.values(networks).reduce((sum, counters) => sum + counters[key], 0));
  return `${total("rx_bytes")} / ${total("tx_bytes")}`;
}

function diskText({ blkio_stats }: ContainerStats): string {
  const bytes = (wanted: string): string =>
    formatSize(blkio_stats.io_service_bytes_recursive?.find(({ op }) => op === wanted)?.value ?? 0);
  return `${bytes("read")} / ${bytes("write")}`;
}

function binarySize(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${Number((bytes / 1024 ** power).toPrecision(4))}${["B", "KiB", "MiB", "GiB", "TiB"][power]}`;
}

export function statsView(truncate: boolean): ListView<StatsSample> {
  return {
    table: "table {{.ID}}\t{{.Name}}\t{{.CPUPerc}}\t{{.MemUsage}}\t{{.MemPerc}}\t{{.NetIO}}\t{{.BlockIO}}\t{{.PIDs}}",
    headers: {
      Container: "CONTAINER",
      ID: "CONTAINER ID",
      Name: "NAME",
      CPUPerc: "CPU %",
      MemUsage: "MEM USAGE / LIMIT",
      MemPerc: "MEM %",
      NetIO: "NET I/O",
      BlockIO: "BLOCK I/O",
      PIDs: "PIDS",
    },
    fields: {
      Container: ({ subject }) => subject,
      ID: ({ stats }) => (truncate ? stats.id.slice(0, 12) : stats.id),
      Name: ({ stats }) => stats.name.slice(1),
      CPUPerc: ({ stats }) => `${cpuPercent(stats).toFixed(2)}%`,
      MemUsage: ({ stats }) => `${binarySize(memoryInUse(stats))} / ${binarySize(stats.memory_stats.limit ?? 0)}`,
      MemPerc: ({ stats }) => `${((100 * memoryInUse(stats)) / (stats.memory_stats.limit || 1)).toFixed(2)}%`,
      NetIO: ({ stats }) => networkText(stats),
      BlockIO: ({ stats }) => diskText(stats),
      PIDs: ({ stats }) => String(stats.pids_stats.current ?? 0),
    },
  };
}
