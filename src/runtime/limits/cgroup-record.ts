// Making and removing the directories of a container's cgroup. containers/ID/cgroup.json lists them before they exist,
// so that whoever holds the container's lock next can remove what a dead supervisor left.

import { constants, writeSync } from "node:fs";
import { posix } from "node:path";
import { hasCode, tolerate, unlessMissing } from "../../base/errors.ts";
import { existsSync, mkdirSync, readdirSync, rmdirSync, rmSync } from "../../base/fs.ts";
import { sleep } from "../../base/timers.ts";
import { readRecord, writeRecord } from "../../store/records.ts";
import { scoped } from "../../sys/descriptors.ts";
import { openPath } from "../../sys/files.ts";
import { sendSignal } from "../../sys/processes.ts";
import { SIGKILL } from "../../sys/signals.ts";
import { containerPath } from "../records/containers.ts";
import { readControl, readWords } from "./hierarchies.ts";
import { LEAF, LIMIT_CONTROLLERS } from "./host.ts";

export interface CgroupDirectory {
  path: string;
  controllers: string[];
  mountPoint: string;
}

export interface CgroupRecord {
  version: 1 | 2;
  /** Its name is part of the store's format. */
  folders: CgroupDirectory[];
  /** Made for a container that was running already, so its counters lack what came before. */
  late: boolean;
}

const PATIENCE_MS = 5000;

export function readCgroupRecord(id: string): CgroupRecord | undefined {
  return tolerate(["DAMAGED_RECORD"], () => readRecord<CgroupRecord>(containerPath(id, "cgroup.json")));
}

export function writeCgroupRecord(id: string, record: CgroupRecord): void {
  writeRecord(containerPath(id, "cgroup.json"), record, { durable: false });
}

export function directoryWith({ folders: directories }: CgroupRecord, controller: string): string | undefined {
  return directories.find(({ controllers }) => controllers.includes(controller))?.path;
}

export function writeControl(directory: string, file: string, text: string | number): void {
  using control = scoped(openPath(posix.join(directory, file), constants.O_WRONLY)); // some cannot be read
  writeSync(control.fd, String(text));
}

function makeIfMissing(path: string): void {
  tolerate(["EEXIST"], () => mkdirSync(path));
}

/** Lets the children of a v2 cgroup have its controllers. The root of all is the one cgroup that may keep processes. */
function passControllersOn(directory: string): void {
  const enabled = readWords(directory, "cgroup.subtree_control");
  const available = readWords(directory, "cgroup.controllers");
  const missing = LIMIT_CONTROLLERS.filter((name) => available.includes(name) && !enabled.includes(name));
  for (let attempts = 20; missing.length > 0; attempts--) {
    for (const pid of existsSync(`${directory}/cgroup.type`) ? readWords(directory, "cgroup.procs") : []) {
      makeIfMissing(`${directory}/${LEAF}`);
      tolerate(["ESRCH"], () => writeControl(`${directory}/${LEAF}`, "cgroup.procs", pid));
    }
    try {
      writeControl(directory, "cgroup.subtree_control", missing.map((name) => `+${name}`).join(" "));
      return;
    } catch (error) {
      if (!hasCode(error, "EBUSY") || attempts === 0) throw error; // a process was born meanwhile
    }
  }
}

/** Makes what is missing of the path, too. */
export function makeDirectory(path: string, controllers: string[]): void {
  const parent = posix.dirname(path);
  if (!existsSync(parent)) makeDirectory(parent, controllers);
  if (controllers.length === 0) passControllersOn(parent);
  makeIfMissing(path);
  if (!controllers.includes("cpuset")) return;
  // In cgroup v1 a new cpuset is empty, and takes no process.
  for (const file of ["cpuset.cpus", "cpuset.mems"]) {
    if (!readControl(path, file)) writeControl(path, file, readControl(parent, file));
  }
}

/** Children first. A privileged container may have made some. */
function withDescendants(directory: string): string[] {
  const entries = unlessMissing(() => readdirSync(directory, { withFileTypes: true }));
  const children = entries?.filter((entry) => entry.isDirectory()) ?? [];
  return entries ? [...children.flatMap(({ name }) => withDescendants(`${directory}/${name}`)), directory] : [];
}

/** Ends any process that is still inside. A cgroup that will not empty stays on record for the next time. */
export async function removeCgroup(id: string): Promise<void> {
  const record = readCgroupRecord(id);
  if (!record) return;
  const own = record.folders.filter(({ path }) => path.endsWith(`/cubby-${id}`));
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(10)) {
    const busy = own
      .flatMap(({ path }) => withDescendants(path))
      .filter(
        (directory) => tolerate(["EBUSY", "EACCES", "EROFS", "ENOENT"], () => rmdirSync(directory) ?? true) !== true,
      );
    if (busy.length === 0) return rmSync(containerPath(id, "cgroup.json"), { force: true });
    for (const directory of busy) {
      // A process of another pid namespace is listed as 0.
      for (const pid of readWords(directory, "cgroup.procs").map(Number).filter(Boolean)) {
        tolerate(["EPERM"], () => sendSignal(pid, SIGKILL));
      }
      tolerate(["ENOENT", "EACCES", "EROFS"], () => writeControl(directory, "freezer.state", "THAWED"));
    }
  }
}
