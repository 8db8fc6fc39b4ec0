// The user namespace that all processes of one store share. In it the caller is root and owns every file of the store.
// A process joins the namespace of a running one, or creates it if there is none.
import { constants } from "node:fs";
import { existsSync } from "../../base/fs.ts";
import { setInheritable } from "../../sys/descriptors.ts";
import { openPath } from "../../sys/files.ts";
import { handover, type InheritedNamespace } from "../../sys/handover.ts";
import { isSingleId } from "../../sys/id-map.ts";
import { requireKernel } from "../../sys/kernel.ts";
import { adoptLauncher } from "../../sys/launcher.ts";
import type { Step } from "../../sys/plan.ts";
import { dropAmbientCapabilities } from "../../sys/processes.ts";
import { noteIdMap } from "../id-history.ts";
import { acquireLock, Lock, tryLock } from "../locks.ts";
import { MIGRATION_DUE, storePath } from "../paths.ts";
import { openSharedDescriptor, sharingLockName } from "../shared-descriptors.ts";

const LOCK_PREFIX = "userns-holder-";

export interface SharedNamespace {
  fd: number;
  /** Held until this process ends. Other processes find the namespace through it. */
  lock: Lock | undefined;
  /** The process that `FirstProcess` started, if the namespace was created for it. */
  firstPid?: number;
}

/** Starts a program, by these steps and then its own, as the first process of a new namespace. Resolves with its pid. */
export type FirstProcess = (steps: Step[]) => Promise<number>;

function share(fd: number, lockFd?: number): SharedNamespace {
  const name = sharingLockName(LOCK_PREFIX, fd);
  const lock = lockFd === undefined ? tryLock(name) : new Lock(name, lockFd);
  process.on("exit", () => lock?.release());
  return { fd, lock };
}

async function adopt({ fd, lockFd }: InheritedNamespace): Promise<SharedNamespace> {
  if (fd === undefined) dropAmbientCapabilities();
  else setInheritable(fd, false);
  adoptLauncher();
  const namespace = share(fd ?? openPath("/proc/self/ns/user", constants.O_RDONLY), lockFd);
  if (existsSync(storePath(MIGRATION_DUE)) && !isSingleId())
    await (await import("../owner-migration.ts")).migrateOwners();
  return namespace;
}

async function joinOrCreate(first?: FirstProcess): Promise<SharedNamespace> {
  requireKernel();
  using _lock = await acquireLock("userns");
  const running = openSharedDescriptor(LOCK_PREFIX);
  if (running !== undefined) return share(running);
  const { createAround, createUserNamespace } = await import("../../sys/user-namespace.ts");
  const created = first && (await createAround(first, noteIdMap));
  return { ...share(created?.fd ?? (await createUserNamespace(noteIdMap))), firstPid: created?.pid };
}

let shared: Promise<SharedNamespace> | undefined;

/** This process holds the namespace from the first call until it ends. Only that call can use `first`. */
export async function sharedNamespace(first?: FirstProcess): Promise<SharedNamespace> {
  if (shared) return { ...(await shared), firstPid: undefined };
  shared = handover?.userNamespace ? adopt(handover.userNamespace) : joinOrCreate(first);
  return await shared;
}
