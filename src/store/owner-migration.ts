// When a store gains ids, the stored owners in its containers and volumes become real owners. It can be cut short at any
// point and run again: a stored owner goes only once the file has the real one.

import { debug } from "../base/diagnostics.ts";
import { tolerate } from "../base/errors.ts";
import { existsSync, rmSync } from "../base/fs.ts";
import { scoped } from "../sys/descriptors.ts";
import { AT_FDCWD, chmodAt, chownAt, listDirectory, openDirectoryAt, statIfExists } from "../sys/files.ts";
import { isSingleId, lacksIds } from "../sys/id-map.ts";
import { getXattr, setXattr } from "../sys/xattrs.ts";
import { requireEmulation } from "./emulation-flag.ts";
import { directoriesWithOwners } from "./id-history.ts";
import { acquireLock } from "./locks.ts";
import { mapsOwner } from "./ownership.ts";
import { MIGRATION_DUE, storePath, TRACED_FILE } from "./paths.ts";
import { readRecord, writeRecord } from "./records.ts";
import { makeAclsReal } from "./stored-acls.ts";
import { clearStoredOwner, readStoredOwner } from "./stored-owner.ts";

const CAPABILITY = "security.capability";

/** What chown takes from a file, by the file's path. It is written down first. */
type Journal = Record<string, { mode: number; capabilities?: string }>;

/** Returns whether an owner at or beneath the name stays beyond the range. */
function convert(dir: number, name: string, path: string, journal: Journal): boolean {
  const status = statIfExists(dir, name);
  const owner = status && readStoredOwner(dir, name, status);
  if (owner && mapsOwner(owner)) {
    const capabilities = status.kind === "file" ? getXattr(dir, name, CAPABILITY)?.toString("base64") : undefined;
    if (!journal[path] && status.kind !== "directory" && (status.mode & 0o6000 || capabilities)) {
      journal[path] = { mode: status.mode, capabilities };
      writeRecord(storePath(MIGRATION_DUE), journal);
    }
    chownAt(dir, name, owner.uid, owner.gid);
    const taken = journal[path];
    if (taken) chmodAt(dir, name, taken.mode);
    if (taken?.capabilities) setXattr(dir, name, CAPABILITY, Buffer.from(taken.capabilities, "base64"));
    clearStoredOwner(dir, name, status);
  }
  if (status?.kind === "file" || status?.kind === "directory") makeAclsReal(dir, name);
  const staysStored = owner !== undefined && !mapsOwner(owner);
  if (status?.kind !== "directory") return staysStored;
  using directory = scoped(openDirectoryAt(dir, name));
  const beneath = listDirectory(directory.fd).map((child) => visit(directory.fd, child, `${path}/${child}`, journal));
  if (!staysStored && !beneath.includes(true)) return false;
  if (!lacksIds()) requireEmulation(directory.fd, ""); // this may be the top of a root or a volume
  return true;
}

/** What belongs to ids that are gone stays as it is. */
function visit(dir: number, name: string, path: string, journal: Journal): boolean {
  return tolerate(["EACCES", "EPERM", "ENOENT"], () => convert(dir, name, path, journal)) ?? false;
}

function migrate(directories: string[]): void {
  const due = storePath(MIGRATION_DUE);
  debug("giving the files of containers and volumes their real owners");
  const journal = tolerate(["DAMAGED_RECORD"], () => readRecord<Journal>(due)) ?? {};
  for (const directory of directories) visit(AT_FDCWD, storePath(directory), directory, journal);
  rmSync(due);
}

/** What the trace back end used last stays as it is, until a container in the user namespace needs it. */
export async function migrateOwners(): Promise<void> {
  using _lock = await acquireLock("owner-migration");
  if (!existsSync(storePath(MIGRATION_DUE))) return;
  migrate(directoriesWithOwners().filter((directory) => !existsSync(storePath(directory, TRACED_FILE))));
}

/** For one such directory. From the call of `onDue` on, the next command finishes the job if this one cannot. */
export async function migrateOwnersOf(directory: string, onDue: () => void): Promise<void> {
  if (isSingleId()) return onDue();
  await migrateOwners();
  using _lock = await acquireLock("owner-migration");
  writeRecord(storePath(MIGRATION_DUE), {});
  onDue();
  migrate([directory]);
}
