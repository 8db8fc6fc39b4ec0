// What a container uses now. Its cgroup knows best, and /proc stands in for each controller that it lacks.

import { totalmem } from "node:os";
import { readFileSync } from "../../base/fs.ts";
import { fromProcess, type HostProcess, listProcesses, TICKS_PER_SECOND } from "../../sandbox/processes.ts";
import type { Container } from "../records/containers.ts";
import type { ContainerState } from "../records/state.ts";
import { type CgroupRecord, directoryWith, readCgroupRecord } from "./cgroup-record.ts";
import { readControl, readCounter } from "./hierarchies.ts";

type Traffic = [inward: number, outward: number];

export interface Usage {
  /** Since it started. */
  cpuSeconds: number;
  memory: number;
  memoryLimit: number;
  network: Traffic;
  disk: Traffic;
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

function cpuSeconds(cgroup: CgroupRecord | undefined, members: HostProcess[]): number {
  const directory = cgroup && directoryWith(cgroup, "cpuacct");
  // A process's own time, and that of the children which it has collected.
  if (!directory) return sum(members.flatMap(({ status }) => status.slice(11, 15))) / TICKS_PER_SECOND;
  if (cgroup.version === 1) return Number(readControl(directory, "cpuacct.usage")) / 1e9;
  return readCounter(directory, "cpu.stat", "usage_usec") / 1e6;
}

/** As in Docker, cache that nothing has touched of late is left out. Without a cgroup, sharers split a page. */
function memory(cgroup: CgroupRecord | undefined, members: HostProcess[]): number {
  const directory = cgroup && directoryWith(cgroup, "memory");
  if (!directory) return 1024 * sum(members.map(({ pid }) => total(procFile(pid, "smaps_rollup"), /^Pss: +(\d+)/gm)));
  const [file, idle] =
    cgroup.version === 1 ? ["memory.usage_in_bytes", "total_inactive_file"] : ["memory.current", "inactive_file"];
  return Math.max(0, Number(readControl(directory, file)) - readCounter(directory, "memory.stat", idle));
}

function memoryLimit(cgroup: CgroupRecord | undefined): number {
  const directory = cgroup && directoryWith(cgroup, "memory");
  const text = directory && readControl(directory, cgroup.version === 1 ? "memory.limit_in_bytes" : "memory.max");
  return Math.min(Number(text) || Infinity, totalmem());
}

function disk(cgroup: CgroupRecord | undefined, members: HostProcess[]): Traffic {
  // Only cgroup v2 charges a buffered write to the one who made it.
  const directory = cgroup?.version === 2 && directoryWith(cgroup, "io");
  const text = directory ? readControl(directory, "io.stat") : members.map(({ pid }) => procFile(pid, "io")).join("");
  return [total(text, /(?:rbytes=|^read_bytes: )(\d+)/gm), total(text, /(?:wbytes=|^write_bytes: )(\d+)/gm)];
}

function network(pid: number): Traffic {
  const text = procFile(pid, "net/dev").replace(/^ *lo:.*/m, "");
  return [total(text, /: *(\d+)/g), total(text, /: *(?:\d+ +){8}(\d+)/g)];
}

/** `all` is one look at the host's processes, which can serve many containers. */
export function measureUsage({ id, hostConfig }: Container, state: ContainerState, all: HostProcess[]): Usage {
  const members = listProcesses(state, all).flat();
  const cgroup = readCgroupRecord(id);
  const counting = cgroup?.late ? undefined : cgroup;
  return {
    cpuSeconds: cpuSeconds(counting, members),
    memory: memory(counting, members),
    memoryLimit: memoryLimit(cgroup),
    network: hostConfig.NetworkMode === "host" ? [0, 0] : network(state.pid),
    disk: disk(counting, members),
    tasks: sum(members.map(({ status }) => status[17])),
  };
}
