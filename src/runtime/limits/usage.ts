// What a container uses now. Its cgroup knows best, and /proc stands in for each controller that it lacks.

import { totalmem } from "node:os";
import { readFileSync } from "../../base/fs.ts";
import { fromProcess, type HostProcess, listProcesses, TICKS_PER_SECOND } from "../../sandbox/processes.ts";
import type { Container } from "../records/containers.ts";
import type { ContainerState } from "../records/state.ts";
import { type CgroupRecord, directoryWith, readCgroupRecord } from "./cgroup-record.ts";
import { readControl } from "./hierarchies.ts";

const INTERFACE_COLUMNS = {
  rx_bytes: 0,
  rx_packets: 1,
  rx_errors: 2,
  rx_dropped: 3,
  tx_bytes: 8,
  tx_packets: 9,
  tx_errors: 10,
  tx_dropped: 11,
};

export type InterfaceCounters = Record<keyof typeof INTERFACE_COLUMNS, number>;

/** Counters run from the container's start. Times are in nanoseconds. */
export interface Usage {
  cpu: { total: number; user: number; kernel: number };
  throttling: { periods: number; throttled_periods: number; throttled_time: number };
  /** `stats` is the cgroup's memory.stat, and `usage` includes its cache. Without a cgroup, sharers split a page. */
  memory: { usage: number; limit: number; stats: Record<string, number> };
  /** Undefined on the host's network. */
  interfaces?: Record<string, InterfaceCounters>;
  disk: { read: number; write: number };
  /** Processes and their threads. */
  tasks: number;
}

function procFile(pid: number, name: string): string {
  return fromProcess(() => readFileSync(`/proc/${pid}/${name}`, "latin1")) ?? "";
}

function sum(numbers: (number | string | undefined)[]): number {
  return numbers.reduce<number>((total, number) => total + Number(number ?? 0), 0);
}

/** Adds up the pattern's group wherever it matches. */
function total(text: string, pattern: RegExp): number {
  return sum([...text.matchAll(pattern)].map((match) => match[1]));
}

function counters(directory: string | undefined, file: string): Record<string, number> {
  const lines = directory ? [...readControl(directory, file).matchAll(/^(\S+) (\d+)$/gm)] : [];
  return Object.fromEntries(lines.map(([, key, value]) => [key, Number(value)]));
}

function cpu(cgroup: CgroupRecord | undefined, members: HostProcess[]): Usage["cpu"] {
  const directory = cgroup && directoryWith(cgroup, "cpuacct");
  const TICK = 1e9 / TICKS_PER_SECOND;
  if (!directory) {
    // A process's own time, and that of the children which it has collected.
    const timeAt = (field: number): number =>
      TICK * sum(members.flatMap(({ status }) => [status[field], status[field + 2]]));
    const [user, kernel] = [timeAt(11), timeAt(12)];
    return { total: user + kernel, user, kernel };
  }
  if (cgroup.version === 1) {
    const { user = 0, system = 0 } = counters(directory, "cpuacct.stat");
    return { total: Number(readControl(directory, "cpuacct.usage")), user: TICK * user, kernel: TICK * system };
  }
  const { usage_usec = 0, user_usec = 0, system_usec = 0 } = counters(directory, "cpu.stat");
  return { total: 1000 * usage_usec, user: 1000 * user_usec, kernel: 1000 * system_usec };
}

function throttling(cgroup: CgroupRecord | undefined): Usage["throttling"] {
  const stat = counters(cgroup && directoryWith(cgroup, "cpu"), "cpu.stat");
  const { nr_periods = 0, nr_throttled = 0, throttled_usec = 0, throttled_time = 1000 * throttled_usec } = stat;
  return { periods: nr_periods, throttled_periods: nr_throttled, throttled_time };
}

function memory(cgroup: CgroupRecord | undefined, members: HostProcess[]): Omit<Usage["memory"], "limit"> {
  const directory = cgroup && directoryWith(cgroup, "memory");
  const usage = directory
    ? Number(readControl(directory, cgroup.version === 1 ? "memory.usage_in_bytes" : "memory.current"))
    : 1024 * sum(members.map(({ pid }) => total(procFile(pid, "smaps_rollup"), /^Pss: +(\d+)/gm)));
  return { usage, stats: counters(directory, "memory.stat") };
}

function memoryLimit(cgroup: CgroupRecord | undefined): number {
  const directory = cgroup && directoryWith(cgroup, "memory");
  const text = directory && readControl(directory, cgroup.version === 1 ? "memory.limit_in_bytes" : "memory.max");
  return Math.min(Number(text) || Infinity, totalmem());
}

function disk(cgroup: CgroupRecord | undefined, members: HostProcess[]): Usage["disk"] {
  // Only cgroup v2 charges a buffered write to the one who made it.
  const directory = cgroup?.version === 2 && directoryWith(cgroup, "io");
  const text = directory ? readControl(directory, "io.stat") : members.map(({ pid }) => procFile(pid, "io")).join("");
  return {
    read: total(text, /(?:rbytes=|^read_bytes: )(\d+)/gm),
    write: total(text, /(?:wbytes=|^write_bytes: )(\d+)/gm),
  };
}

function interfaces(pid: number): Usage["interfaces"] {
  const lines = [...procFile(pid, "net/dev").matchAll(/^ *([^ :]+): *(.*)/gm)].filter(([, name]) => name !== "lo");
  return Object.fromEntries(
    lines.map(([, name, text = ""]) => {
      const cells = text.split(/ +/);
      return [name, Object.fromEntries(Object.entries(INTERFACE_COLUMNS).map(([key, at]) => [key, Number(cells[at])]))];
    }),
  );
}

/** `all` is one look at the host's processes, which can serve many containers. */
export function measureUsage({ id, hostConfig }: Container, state: ContainerState, all: HostProcess[]): Usage {
  const members = listProcesses(state, all).flat();
  const cgroup = readCgroupRecord(id);
  const counting = cgroup?.late ? undefined : cgroup;
  return {
    cpu: cpu(counting, members),
    throttling: throttling(cgroup),
    memory: { ...memory(counting, members), limit: memoryLimit(cgroup) },
    interfaces: hostConfig.NetworkMode === "host" ? undefined : interfaces(state.pid),
    disk: disk(counting, members),
    tasks: sum(members.map(({ status }) => status[17])),
  };
}
