// Making and removing the folders of a container's cgroup. containers/ID/cgroup.json lists them before they exist,
// so that whoever holds the container's lock next can remove what a dead supervisor left.

import { existsSync, mkdirSync, readdirSync, rmdirSync, rmSync, writeFileSync } from "node:fs";
import { posix } from "node:path";
import { readRecord, writeRecord } from "../../store/records.ts";
import { hasCode, tolerate, unlessMissing } from "../../sys/errors.ts";
import { sendSignal } from "../../sys/processes.ts";
import { SIGKILL } from "../../sys/signals.ts";
import { sleep } from "../../sys/timers.ts";
import { containerPath } from "../container/records.ts";
import { readControl, readWords } from "./hierarchies.ts";
import { LEAF, LIMIT_CONTROLLERS } from "./host.ts";

export interface CgroupFolder {
  path: string;
  controllers: string[];
  mountPoint: string;
}

export interface CgroupRecord {
  version: 1 | 2;
  folders: CgroupFolder[];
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

export function folderWith({ folders }: CgroupRecord, controller: string): string | undefined {
  return folders.find(({ controllers }) => controllers.includes(controller))?.path;
}

export function writeControl(folder: string, file: string, text: string | number): void {
  writeFileSync(posix.join(folder, file), String(text), { flag: "r+" });
}

function makeIfMissing(path: string): void {
  tolerate(["EEXIST"], () => mkdirSync(path));
}

/** Lets the children of a v2 cgroup have its controllers. The root of all is the one cgroup that may keep processes. */
function passControllersOn(folder: string): void {
  const enabled = readWords(folder, "cgroup.subtree_control");
  const available = readWords(folder, "cgroup.controllers");
  const missing = LIMIT_CONTROLLERS.filter((name) => available.includes(name) && !enabled.includes(name));
  for (let attempts = 20; missing.length > 0; attempts--) {
    for (const pid of existsSync(`${folder}/cgroup.type`) ? readWords(folder, "cgroup.procs") : []) {
      makeIfMissing(`${folder}/${LEAF}`);
      tolerate(["ESRCH"], () => writeControl(`${folder}/${LEAF}`, "cgroup.procs", pid));
    }
    try {
      writeControl(folder, "cgroup.subtree_control", missing.map((name) => `+${name}`).join(" "));
      return;
    } catch (error) {
      if (!hasCode(error, "EBUSY") || attempts === 0) throw error; // a process was born meanwhile
    }
  }
}

/** Makes what is missing of the path, too. */
export function makeFolder(path: string, controllers: string[]): void {
  const parent = posix.dirname(path);
  if (!existsSync(parent)) makeFolder(parent, controllers);
  if (controllers.length === 0) passControllersOn(parent);
  makeIfMissing(path);
  if (!controllers.includes("cpuset")) return;
  // In cgroup v1 a new cpuset is empty, and takes no process.
  for (const file of ["cpuset.cpus", "cpuset.mems"]) {
    if (!readControl(path, file)) writeControl(path, file, readControl(parent, file));
  }
}

/** Children first. A privileged container may have made some. */
function withDescendants(folder: string): string[] {
  const entries = unlessMissing(() => readdirSync(folder, { withFileTypes: true }));
  const children = entries?.filter((entry) => entry.isDirectory()) ?? [];
  return entries ? [...children.flatMap(({ name }) => withDescendants(`${folder}/${name}`)), folder] : [];
}

/** Ends any process that is still inside. A cgroup that will not empty stays on record for the next time. */
export async function removeCgroup(id: string): Promise<void> {
  const record = readCgroupRecord(id);
  if (!record) return;
  const own = record.folders.filter(({ path }) => path.endsWith(`/cubby-${id}`));
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(10)) {
    const busy = own
      .flatMap(({ path }) => withDescendants(path))
      .filter((folder) => tolerate(["EBUSY", "EACCES", "EROFS", "ENOENT"], () => rmdirSync(folder) ?? true) !== true);
    if (busy.length === 0) return rmSync(containerPath(id, "cgroup.json"), { force: true });
    for (const folder of busy) {
      // A process of another pid namespace is listed as 0.
      for (const pid of readWords(folder, "cgroup.procs").map(Number).filter(Boolean)) {
        tolerate(["EPERM"], () => sendSignal(pid, SIGKILL));
      }
      tolerate(["ENOENT", "EACCES", "EROFS"], () => writeControl(folder, "freezer.state", "THAWED"));
    }
  }
}
