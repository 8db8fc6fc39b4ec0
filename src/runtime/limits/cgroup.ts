// The cgroup of a running container, as its supervisor uses it.

import { CubbyError, hasCode, reasonOf, tolerate } from "../../base/errors.ts";
import { existsSync } from "../../base/fs.ts";
import { sleep } from "../../base/timers.ts";
import { uidOf } from "../../sandbox/processes.ts";
import { AT_FDCWD } from "../../sys/files.ts";
import { DescriptorTable, runPlan } from "../../sys/helper.ts";
import type { Step } from "../../sys/plan.ts";
import { collectChild } from "../../sys/processes.ts";
import { LIMITS, type LimitName, type Limits } from "../records/limits-config.ts";
import { type CgroupRecord, directoryWith, writeControl } from "./cgroup-record.ts";
import { readControl, readCounter } from "./hierarchies.ts";
import { limitsWorthAWarning, warnDiscarded } from "./host.ts";
import { settingsFor } from "./settings.ts";

const FREEZE_PATIENCE_MS = 10_000;

function refusal(limit: LimitName, text: string, cause: unknown): CubbyError {
  const hint = hasCode(cause, "EBUSY")
    ? "The container is using more than that now."
    : "Stay within the limits of your own cgroup, and name only whole disks.";
  const message = `the kernel refuses ${JSON.stringify(text)} for ${LIMITS[limit][0]}: ${reasonOf(cause)}`;
  return new CubbyError("LIMIT_REFUSED", message, { hint, cause });
}

/** Recent kernels still take cgroup v1's soft limit, and throw it away. One that keeps it rounds it down to pages. */
function isIgnored(directory: string, file: string, text: string): boolean {
  return (
    file === "memory.soft_limit_in_bytes" && Number(readControl(directory, file)) > Number(text) && Number(text) > 0
  );
}

/** Passes over the limits whose controller the cgroup lacks. Returns those that the kernel has no support for. */
export function writeLimits(cgroup: CgroupRecord, limits: Limits): Set<LimitName> {
  const unsupported = new Set<LimitName>();
  for (const { limit, files } of settingsFor(limits, cgroup.version)) {
    const directory = directoryWith(cgroup, LIMITS[limit][1]);
    if (!directory) continue;
    const [file, text = ""] = Object.entries(files).find(([name]) => existsSync(`${directory}/${name}`)) ?? [];
    try {
      if (file) writeControl(directory, file, text);
      if (!file || isIgnored(directory, file, text)) unsupported.add(limit);
    } catch (cause) {
      if (!hasCode(cause, "ENOTSUP", "EOPNOTSUPP")) throw refusal(limit, text, cause);
      unsupported.add(limit);
    }
  }
  return unsupported;
}

export function warnOfUnsupported(cgroup: CgroupRecord, limits: Limits, unsupported: Set<LimitName>): void {
  for (const limit of limitsWorthAWarning(limits).filter((name) => unsupported.has(name))) {
    warnDiscarded(LIMITS[limit][0], `Your kernel does not support it with cgroup v${cgroup.version}`);
  }
}

/** For a process that still has the caller's uid. */
export function joinCgroup({ folders: directories }: CgroupRecord, pid: number): void {
  for (const { path } of directories) writeControl(path, "cgroup.procs", pid);
}

/** In cgroup v1, only a writer with the same uid may move a process. */
async function joinAsOwner({ folders: directories }: CgroupRecord, pid: number): Promise<void> {
  const uid = uidOf(pid);
  if (uid === undefined) return;
  const steps: Step[] = [
    { kind: "identity", uid, gid: 0 },
    ...directories.map(
      ({ path }): Step => ({ kind: "write", dir: AT_FDCWD, path: `${path}/cgroup.procs`, text: `${pid}` }),
    ),
  ];
  collectChild(await runPlan(steps, new DescriptorTable(-1, -1, -1)));
}

/** Goes on until `list` shows no new process: a process may fork just before it is moved. */
export async function moveIntoCgroup(cgroup: CgroupRecord, list: () => number[]): Promise<void> {
  const last = cgroup.folders.at(-1)?.path ?? "";
  const tried = new Set<number>();
  for (;;) {
    const all = list();
    const inside = new Set(readControl(last, "cgroup.procs").split("\n").map(Number));
    const outside = all.filter((pid) => !inside.has(pid) && !tried.has(pid) && existsSync(`/proc/${pid}`));
    if (outside.length === 0) return;
    for (const pid of outside) {
      tried.add(pid);
      try {
        if (!tolerate(["EACCES"], () => joinCgroup(cgroup, pid) ?? true)) await joinAsOwner(cgroup, pid);
      } catch (error) {
        if (!hasCode(error, "ESRCH")) throw error;
      }
    }
  }
}

export function setFrozen(version: 1 | 2, directory: string, frozen: boolean): void {
  if (version === 1) writeControl(directory, "freezer.state", frozen ? "FROZEN" : "THAWED");
  else writeControl(directory, "cgroup.freeze", Number(frozen));
}

export async function freeze(version: 1 | 2, directory: string): Promise<void> {
  const isFrozen = (): boolean =>
    version === 1
      ? readControl(directory, "freezer.state") === "FROZEN"
      : readCounter(directory, "cgroup.events", "frozen") > 0;
  for (const deadline = Date.now() + FREEZE_PATIENCE_MS; Date.now() < deadline; await sleep(5)) {
    setFrozen(version, directory, true); // again each time, since cgroup v1 can miss a process that is forking
    if (isFrozen()) return;
  }
  setFrozen(version, directory, false);
  throw new CubbyError("NOT_FROZEN", "the container's processes do not come to rest", {
    hint: "One may be waiting for a disk or a network mount. Try again.",
  });
}
