// Starts supervisors. One has no container until it is sent a request, and ends if its connection closes first.

import { debug } from "../../base/diagnostics.ts";
import { unlessTracing } from "../../sandbox/isolation.ts";
import { spawnInsideNamespace, spawnOutsideNamespace } from "../../store/user-namespace/spawn.ts";
import { close, isHungUp, scoped, socketPair } from "../../sys/descriptors.ts";
import { collectChild, sendSignal } from "../../sys/processes.ts";
import { SIGKILL } from "../../sys/signals.ts";
import { rawSyscall } from "../../sys/syscall.ts";
import { endAbandonedContainers } from "./abandoned.ts";
import { SUPERVISOR_ARGUMENT } from "./protocol.ts";

interface Spawned {
  pid: number;
  connection: number;
}

/** Those that boot ahead of need. */
const spares = new Set<Spawned>();
/** Those that were given a container, and are children of this process until it collects them. */
const children = new Set<number>();

async function spawnOne(): Promise<Spawned> {
  await endAbandonedContainers();
  using undo = new DisposableStack();
  const [connection, theirs] = socketPair("stream");
  undo.adopt(connection, close);
  using passed = scoped(theirs);
  const [argv, fds] = [["cubby", SUPERVISOR_ARGUMENT], [passed.fd]];
  const pid = (await unlessTracing(() => spawnInsideNamespace(argv, fds))) ?? (await spawnOutsideNamespace(argv, fds));
  undo.move();
  return { pid, connection };
}

function dismiss(spare: Spawned): void {
  if (!spares.delete(spare)) return;
  sendSignal(spare.pid, SIGKILL);
  collectChild(spare.pid);
  close(spare.connection);
}

/**
 * Has one boot while this process is still at work, unless `wanted` are waiting already.
 * Disposing of the result ends that supervisor if no container has taken it.
 */
export async function prepareSupervisor(wanted = 1): Promise<Disposable> {
  const spare = spares.size < wanted ? await spawnOne() : undefined;
  if (spare) spares.add(spare);
  return { [Symbol.dispose]: () => spare && dismiss(spare) };
}

/** For a process that is about to replace itself, and so will dispose of nothing. */
export function dismissPreparedSupervisor(): void {
  spares.forEach(dismiss);
}

function reapChildren(): void {
  const WNOHANG = 1;
  for (const pid of children) if (rawSyscall("wait4", pid, null, WNOHANG, null) !== 0) children.delete(pid);
  if (children.size === 0) process.off("SIGCHLD", reapChildren);
}

/** A listener for a signal holds no descriptor or thread for each child, and does not keep this process alive. */
function reapWhenEnded(pid: number): void {
  if (children.size === 0) process.on("SIGCHLD", reapChildren);
  children.add(pid);
  reapChildren(); // it may have ended already
}

/** The connection to a prepared supervisor, or else to a new one. */
export async function takeSupervisor(): Promise<number> {
  // One that has waited for long, as a server's does, may have been killed.
  for (const spare of spares) if (isHungUp(spare.connection)) dismiss(spare);
  const [spare] = spares;
  if (spare) spares.delete(spare);
  const { pid, connection } = spare ?? (await spawnOne());
  debug(`started a supervisor, process ${pid}`);
  // By then the request is on its way, and this process has only to wait.
  setImmediate(reapWhenEnded, pid);
  return connection;
}
