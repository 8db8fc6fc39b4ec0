// The user namespace that all processes of one store share. In it the caller is root and owns every file of the store.
import { constants } from "node:fs";
import { environmentEntries } from "../base/environment.ts";
import { existsSync } from "../base/fs.ts";
import { caller, HANDOVER_VARIABLE, type Handover, handover } from "../sys/caller.ts";
import { fdPath, scoped, setInheritable } from "../sys/descriptors.ts";
import { openPath } from "../sys/files.ts";
import { becomeHelper, DescriptorTable, runPlan } from "../sys/helper.ts";
import { isSingleId } from "../sys/id-map.ts";
import { requireKernel } from "../sys/kernel.ts";
import { MOUNT } from "../sys/mounts.ts";
import type { Step } from "../sys/plan.ts";
import { dropAmbientCapabilities, inheritProgram, nativeProgram } from "../sys/processes.ts";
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

/** Starts a program, by these steps and then its own, as the first process of a new namespace. Resolves with its pid. */
type Pioneer = (steps: Step[]) => Promise<number>;

async function settleIn({ namespaceFd, helperFd, preloadFd }: Handover): Promise<number> {
  inheritProgram("helper", helperFd);
  if (preloadFd !== undefined) inheritProgram("preload", preloadFd);
  if (namespaceFd === undefined) dropAmbientCapabilities();
  else setInheritable(namespaceFd, false);
  const fd = namespaceFd ?? openPath("/proc/self/ns/user", constants.O_RDONLY);
  advertise(fd);
  if (existsSync(storePath(MIGRATION_DUE)) && !isSingleId())
    await (await import("./owner-migration.ts")).migrateOwners();
  return fd;
}

async function create(pioneer?: Pioneer): Promise<{ fd: number; pid?: number }> {
  const { createAround, createUserNamespace } = await import("../sys/user-namespace.ts");
  return (pioneer && (await createAround(pioneer, noteIdMap))) ?? { fd: await createUserNamespace(noteIdMap) };
}

/** `pid` is the pioneer's, if it was used. */
async function findOrCreate(pioneer?: Pioneer): Promise<{ fd: number; pid?: number }> {
  if (handover) return { fd: await settleIn(handover) };
  requireKernel();
  using _lock = await acquireLock("userns");
  const borrowed = borrowDescriptor(HOLDER);
  const found = borrowed === undefined ? await create(pioneer) : { fd: borrowed };
  advertise(found.fd);
  return found;
}

let shared: ReturnType<typeof findOrCreate> | undefined;

/** A descriptor of the namespace, which this process holds, and offers to others, until it ends. */
export async function sharedNamespace(): Promise<number> {
  shared ??= findOrCreate();
  return (await shared).fd;
}

export function isInsideNamespace(): boolean {
  return handover !== undefined;
}

function entrySteps(namespaceFd: number): Step[] {
  return [
    ...(handover ? [] : [{ kind: "setns", fd: namespaceFd, namespaces: ["user"] } satisfies Step]),
    { kind: "unshare", namespaces: ["mnt"] },
    { kind: "propagation", tree: "all", flags: MOUNT.slave | MOUNT.recursive },
  ];
}

/** `pass` lets the next Cubby have a descriptor, and gives its number there. */
function execStep(
  program: number,
  argv: string[],
  pass: (fd: number) => number,
  fds: Pick<Handover, "namespaceFd" | "holderFd">,
): Step {
  const env = environmentEntries();
  // It only makes Node boot faster, so it gives way to the caller's own.
  const preloadFd = process.env.LD_PRELOAD === undefined ? pass(nativeProgram("preload")) : undefined;
  if (preloadFd !== undefined) env.push(`LD_PRELOAD=${fdPath(preloadFd)}`);
  const helperFd = pass(nativeProgram("helper"));
  const next: Handover = { caller: caller(), store: storePath(), helperFd, preloadFd, ...fds };
  env.push(`${HANDOVER_VARIABLE}=${JSON.stringify(next)}`);
  return { kind: "exec-fd", program: pass(program), argv, env };
}

/**
 * Starts this command afresh inside the namespace, in a mount namespace of its own: Node has threads, so it cannot
 * enter while it runs. The pid, stdio and `inherited` descriptors stay.
 */
export async function restartInsideNamespace(argv: string[], inherited: number[]): Promise<never> {
  const namespace = await sharedNamespace();
  const kept = [namespace, ...inherited, ...(advertisement ? [advertisement.fd] : [])];
  const keep = (fd: number): number => {
    kept.push(fd);
    return fd;
  };
  const exec = execStep(openPath("/proc/self/exe"), argv, keep, {
    namespaceFd: namespace,
    holderFd: advertisement?.fd,
  });
  return becomeHelper([...entrySteps(namespace), exec], kept);
}

/**
 * Starts another Cubby inside the namespace, in a session of its own, with `fds` as descriptors 3 and up. It may have
 * no ids until this resolves, so it must wait for word from this process before it calls `sharedNamespace`.
 * Resolves with its pid.
 */
export async function spawnInsideNamespace(argv: string[], fds: number[]): Promise<number> {
  using devNull = scoped(openPath("/dev/null", constants.O_RDWR));
  using program = scoped(openPath("/proc/self/exe"));
  const start = (entry: (namespaceFd: number) => Step[], namespace?: number): Promise<number> => {
    const table = new DescriptorTable(devNull.fd, devNull.fd, devNull.fd);
    for (const fd of fds) table.pass(fd);
    const namespaceFd = namespace === undefined ? undefined : table.pass(namespace);
    const exec = execStep(program.fd, argv, (fd) => table.pass(fd), { namespaceFd });
    return runPlan([{ kind: "setsid" }, { kind: "chdir", path: "/" }, ...entry(namespaceFd ?? -1), exec], table);
  };
  const known = shared !== undefined;
  shared ??= findOrCreate((steps) => start(() => steps));
  const { fd, pid } = await shared;
  return known || pid === undefined ? await start(entrySteps, fd) : pid;
}
