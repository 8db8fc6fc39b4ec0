// Which processes of the host are a sandbox's. This needs neither a cgroup nor a pid namespace of its own.

import { tolerate } from "../base/errors.ts";
import { readdirSync, readFileSync, readlinkSync } from "../base/fs.ts";
import { processStatus } from "../sys/processes.ts";

/** The unit of times in /proc. */
export const TICKS_PER_SECOND = 100;

export interface HostProcess {
  pid: number;
  parent: number;
  /** As from `processStatus`. */
  status: string[];
  /** Undefined for a zombie, and for another user's process. */
  mountNamespace: string | undefined;
}

/** Undefined when the process has ended, or is not ours to look into. */
export function fromProcess<T>(read: () => T): T | undefined {
  return tolerate(["ENOENT", "ESRCH", "EACCES", "EPERM", "EINVAL"], read);
}

export function mountNamespaceOf(pid: number): string | undefined {
  return fromProcess(() => readlinkSync(`/proc/${pid}/ns/mnt`));
}

/** The real uid, as this process sees it. */
export function uidOf(pid: number): number | undefined {
  return fromProcess(() => Number(/^Uid:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, "latin1"))?.[1]));
}

export function hostProcesses(): HostProcess[] {
  return readdirSync("/proc").flatMap((name) => {
    const pid = Number(name);
    const status = pid > 0 ? fromProcess(() => processStatus(pid)) : undefined;
    return status ? [{ pid, parent: Number(status[1]), status, mountNamespace: mountNamespaceOf(pid) }] : [];
  });
}

/** What a sandbox's processes are known by. The first may have left the namespace. */
export interface ProcessSet {
  pid?: number;
  mountNamespace?: string;
  /** Under the trace back end: the tracer, which is an ancestor of them all, and the file that lists its mounts. */
  tracerPid?: number;
  mountTable?: string;
}

/** The tracer's one child that is not the sandbox's, its spawner, is also the only one to stay in its session. */
function isTraced({ parent, status }: HostProcess, { tracerPid }: ProcessSet): boolean {
  const session = Number(status[3]);
  return parent === tracerPid && session !== tracerPid;
}

/** The first process, those in the mount namespace or the tracer's, and all their descendants, parents first. */
export function listProcesses(set: ProcessSet, all: HostProcess[] = hostProcesses()): HostProcess[][] {
  const inside = all.filter((member) => {
    const { pid, mountNamespace } = member;
    return pid === set.pid || isTraced(member, set) || (mountNamespace && mountNamespace === set.mountNamespace);
  });
  const pids = new Set(inside.map(({ pid }) => pid));
  const children = Map.groupBy(all, ({ parent }) => parent);
  const seen = new Set<HostProcess>();
  const generations: HostProcess[][] = [];
  for (let next = inside.filter(({ parent }) => !pids.has(parent)); next.length > 0; ) {
    generations.push(next);
    for (const member of next) seen.add(member);
    next = next.flatMap(({ pid }) => children.get(pid) ?? []).filter((child) => !seen.has(child));
  }
  return generations;
}

export function isZombie({ status }: HostProcess): boolean {
  const threads = Number(status[17]);
  return status[0] === "X" || (status[0] === "Z" && threads <= 1);
}
