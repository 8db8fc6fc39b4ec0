// Requests to a container's supervisor, and the refusals for a container that is in no state to take them.
import { CubbyError } from "../../base/errors.ts";
import type { Container } from "../records/containers.ts";
import { reach, type SupervisorConnection } from "../rpc/client.ts";
import type { Operation, Reply, Request } from "../rpc/protocol.ts";

export function notRunning({ id }: Container): CubbyError {
  return new CubbyError("NOT_RUNNING", `container ${id} is not running`, { hint: "Start it with 'cubby start'." });
}

export function restartingError({ id }: Container): CubbyError {
  return new CubbyError("RESTARTING", `Container ${id} is restarting, wait until the container is running`);
}

export type RefusedWhilePaused = "exec" | "attach" | "start";

export function pausedError({ name }: Container, action: RefusedWhilePaused): CubbyError {
  const messages = {
    exec: `Container ${name} is paused, unpause the container before exec`,
    attach: `Container ${name} is paused: cannot attach to a paused container, unpause it first`,
    start: `Container ${name} is paused: cannot start a paused container, try unpause instead`,
  };
  return new CubbyError("PAUSED", messages[action]);
}

export interface Accepted<Op extends Operation> {
  /** The caller closes it. */
  connection: SupervisorConnection;
  reply: Reply<Op>;
}

/** For a request whose connection goes on to carry streams. Undefined when the container has no supervisor. */
export async function openRequest<Op extends Operation>(
  id: string,
  request: Request<Op> & { op: Op },
  signal?: AbortSignal,
): Promise<Accepted<Op> | undefined> {
  for (;;) {
    using held = new DisposableStack();
    const connection = held.use(await reach(id, signal)).supervisor;
    if (!connection) return undefined;
    const reply = await connection.ask<Op>(request);
    if (!reply) continue;
    held.move();
    return { connection, reply };
  }
}

/** For a request that is over with its reply. Undefined when the container has no supervisor. */
export async function askSupervisor<Op extends Operation>(
  id: string,
  request: Request<Op> & { op: Op },
  signal?: AbortSignal,
): Promise<Reply<Op> | undefined> {
  const accepted = await openRequest<Op>(id, request, signal);
  accepted?.connection.close();
  return accepted?.reply;
}

export async function askRunning(container: Container, request: Request, signal: AbortSignal): Promise<void> {
  if (!(await askSupervisor(container.id, request, signal))) throw notRunning(container);
}
