import { formatSize } from "../../base/units.ts";
import type { Usage } from "../../runtime/limits/usage.ts";
import type { Container } from "../../runtime/records/containers.ts";
import type { ListView } from "../format/list.ts";

export interface StatsRow {
  /** As the user named it. */
  label: string;
  container: Container;
  /** Undefined when it is not running. */
  usage?: Usage;
  /** 100 for each CPU. */
  cpuPercent: number;
}

const IDLE: Usage = { cpuSeconds: 0, memory: 0, memoryLimit: 0, network: [0, 0], disk: [0, 0], tasks: 0 };

function binarySize(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${Number((bytes / 1024 ** power).toPrecision(4))}${["B", "KiB", "MiB", "GiB", "TiB"][power]}`;
}

export function statsView(truncate: boolean): ListView<StatsRow> {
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
      Container: ({ label }) => label,
      ID: ({ container }) => (truncate ? container.id.slice(0, 12) : container.id),
      Name: ({ container }) => container.name,
      CPUPerc: ({ cpuPercent }) => `${cpuPercent.toFixed(2)}%`,
      MemUsage: ({ usage = IDLE }) => `${binarySize(usage.memory)} / ${binarySize(usage.memoryLimit)}`,
      MemPerc: ({ usage = IDLE }) => `${((100 * usage.memory) / (usage.memoryLimit || 1)).toFixed(2)}%`,
      NetIO: ({ usage = IDLE }) => usage.network.map((bytes) => formatSize(bytes)).join(" / "),
      BlockIO: ({ usage = IDLE }) => usage.disk.map((bytes) => formatSize(bytes)).join(" / "),
      PIDs: ({ usage = IDLE }) => String(usage.tasks),
    },
  };
}
