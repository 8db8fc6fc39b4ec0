// The user namespace that all processes of one store share. In it the caller is root and owns every file of the store.
import { constants, existsSync } from "node:fs";
import { caller, HANDOVER_VARIABLE, type Handover, handover } from "../sys/caller.ts";
import { close, setInheritable } from "../sys/descriptors.ts";
import { environmentEntries } from "../sys/environment.ts";
import { openPath } from "../sys/files.ts";
import { becomeHelper, DescriptorTable, runPlan } from "../sys/helper.ts";
import { isSingleId } from "../sys/id-map.ts";
import { requireKernel } from "../sys/kernel.ts";
import { MOUNT } from "../sys/mounts.ts";
import type { Step } from "../sys/plan.ts";
import { noteIdMap } from "./id-history.ts";
import { acquireLock, Lock, tryLock } from "./locks.ts";
import { MIGRATION_DUE, storePath } from "./paths.ts";
import { advertisementOf, borrowDescriptor } from "./shared-descriptors.ts";

const HOLDER = "userns-holder-";

let advertisement: Lock | undefined;

function advertise(fd: number): void {
  const name = advertisementOf(HOLDER, fd);
  advertisement = handover?.holderFd === undefined ? tryLock(name) : new Lock(name, handover.holderFd);
  process.on("exit", () => advertisement?.release());
}

async function findOrCreate(): Promise<number> {
  if (handover) {
    setInheritable(handover.namespaceFd, false);
    advertise(handover.namespaceFd);
    if (existsSync(storePath(MIGRATION_DUE)) && !isSingleId())
      await (await import("./owner-migration.ts")).migrateOwners();
    return handover.namespaceFd;
  }
  requireKernel();
  using _lock = await acquireLock("userns");
  const fd =
    borrowDescriptor(HOLDER) ?? (await (await import("../sys/user-namespace.ts")).createUserNamespace(noteIdMap));
  advertise(fd);
  return fd;
}

let shared: Promise<number> | undefined;

/** A descriptor of the namespace, which this process holds, and offers to others, until it ends. */
export function sharedNamespace(): Promise<number> {
  shared ??= findOrCreate();
  return shared;
}

export function isInsideNamespace(): boolean {
  return handover !== undefined;
}

function entrySteps(namespaceFd: number, program: number, argv: string[], holderFd?: number): Step[] {
  const next: Handover = { caller: caller(), store: storePath(), namespaceFd, holderFd };
  return [
    ...(handover ? [] : [{ kind: "setns", fd: namespaceFd, namespaces: ["user"] } satisfies Step]),
    { kind: "unshare", namespaces: ["mnt"] },
    { kind: "propagation", tree: "all", flags: MOUNT.slave | MOUNT.recursive },
    { kind: "exec-fd", program, argv, env: [...environmentEntries(), `${HANDOVER_VARIABLE}=${JSON.stringify(next)}`] },
  ];
}

/**
 * Starts this command afresh inside the namespace, in a mount namespace of its own: Node has threads, so it cannot
 * enter while it runs. The pid, stdio and `inherited` descriptors stay.
 */
export async function restartInsideNamespace(argv: string[], inherited: number[]): Promise<never> {
  const namespace = await sharedNamespace();
  const program = openPath("/proc/self/exe");
  const kept = [namespace, program, ...inherited, ...(advertisement ? [advertisement.fd] : [])];
  return becomeHelper(entrySteps(namespace, program, argv, advertisement?.fd), kept);
}

/** Starts another Cubby inside the namespace, in a session of its own, with `fds` as descriptors 3 and up. */
export async function spawnInsideNamespace(argv: string[], fds: number[]): Promise<number> {
  const namespace = await sharedNamespace();
  const devNull = openPath("/dev/null", constants.O_RDWR);
  const program = openPath("/proc/self/exe");
  try {
    const table = new DescriptorTable(devNull, devNull, devNull);
    for (const fd of fds) table.pass(fd);
    const entry = entrySteps(table.pass(namespace), table.pass(program), argv);
    return await runPlan([{ kind: "setsid" }, { kind: "chdir", path: "/" }, ...entry], table);
  } finally {
    close(devNull);
    close(program);
  }
}
