// Starts supervisors. One has no container until it is sent a request, and ends if its connection closes first.

import { debug } from "../../base/diagnostics.ts";
import { spawnInsideNamespace } from "../../store/user-namespace/spawn.ts";
import { close, socketPair } from "../../sys/descriptors.ts";
import { collectChild, sendSignal } from "../../sys/processes.ts";
import { SIGKILL } from "../../sys/signals.ts";
import { SUPERVISOR_ARGUMENT } from "./protocol.ts";

interface Spawned {
  pid: number;
  connection: number;
}

let spare: Spawned | undefined;

async function spawnOne(): Promise<Spawned> {
  using undo = new DisposableStack();
  const [connection, theirs] = socketPair("stream");
  undo.adopt(connection, close);
  const pid = await spawnInsideNamespace(["cubby", SUPERVISOR_ARGUMENT], [theirs]).finally(() => close(theirs));
  undo.move();
  return { pid, connection };
}

/** Has one boot while this process is still at work, unless one is waiting already. */
export async function prepareSupervisor(): Promise<void> {
  if (spare) return;
  spare = await spawnOne();
  process.on("exit", dismissPreparedSupervisor);
}

export function dismissPreparedSupervisor(): void {
  if (!spare) return;
  sendSignal(spare.pid, SIGKILL);
  collectChild(spare.pid);
  close(spare.connection);
  spare = undefined;
}

/** The connection to the prepared supervisor, or else to a new one. */
export async function takeSupervisor(): Promise<number> {
  const taken = spare;
  spare = undefined;
  const { pid, connection } = taken ?? (await spawnOne());
  debug(`started a supervisor, process ${pid}`);
  return connection;
}
