// Finds a place for a container's cgroup, and makes it there.

import { posix } from "node:path";
import { CubbyError, reasonOf } from "../../base/errors.ts";
import { existsSync } from "../../base/fs.ts";
import { type CgroupRecord, makeDirectory, writeCgroupRecord } from "./cgroup-record.ts";
import { findHierarchies, type Hierarchy, isWritable, readWords } from "./hierarchies.ts";
import { baseOf, type CgroupHost } from "./host.ts";

function nearestExisting(path: string): string {
  return existsSync(path) ? path : nearestExisting(posix.dirname(path));
}

/** An absolute parent starts at the top of the hierarchy, and a relative one at the caller's cgroup. */
function parentIn(hierarchy: Hierarchy, parent: string): string {
  return posix.resolve(parent.startsWith("/") ? hierarchy.mountPoint : baseOf(hierarchy), `./${parent}`);
}

async function place(host: CgroupHost, id: string, parent: string, running: number[]): Promise<[Hierarchy[], string]> {
  if (!host.managerSocket || parent.startsWith("/")) return [host.hierarchies, parent];
  const slice = parent.endsWith(".slice") ? parent : undefined;
  try {
    await (await import("./systemd.ts")).enterScope(host.managerSocket, id, slice, running);
  } catch (cause) {
    throw new CubbyError("NO_SCOPE", `systemd gave no cgroup: ${reasonOf(cause).replace(/\.$/, "")}`);
  }
  return [findHierarchies().list, slice ? "" : parent];
}

/** `running` are the processes that the container has already. They are not moved into the new cgroup yet. */
export async function createCgroup(
  host: CgroupHost,
  id: string,
  wantedParent: string,
  running: number[],
): Promise<CgroupRecord> {
  const [hierarchies, parent] = await place(host, id, wantedParent, running);
  const directories = hierarchies
    .map((hierarchy) => ({ ...hierarchy, path: `${parentIn(hierarchy, parent)}/cubby-${id}` }))
    .filter(({ path }) => isWritable(nearestExisting(path)))
    .map(({ path, controllers, mountPoint }) => ({ path, controllers, mountPoint }));
  if (directories.length === 0) throw new CubbyError("NO_CGROUP", "you cannot write to that cgroup");
  const record = { version: host.version, folders: directories, late: running.length > 0 };
  writeCgroupRecord(id, record);
  for (const directory of directories) {
    makeDirectory(directory.path, directory.controllers);
    // Every v2 cgroup can freeze, and counts CPU time.
    if (host.version === 2)
      directory.controllers = [...readWords(directory.path, "cgroup.controllers"), "freezer", "cpuacct"];
  }
  if (host.version === 2) writeCgroupRecord(id, record);
  return record;
}
