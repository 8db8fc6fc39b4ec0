import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { openRequest } from "../../runtime/container/control.ts";
import { type Container, requireContainer } from "../../runtime/records/containers.ts";
import { isActive, readState } from "../../runtime/records/state.ts";
import { SupervisorConnection } from "../../runtime/rpc/client.ts";
import type { AttachOptions } from "../../runtime/rpc/protocol.ts";
import { takeSupervisor } from "../../runtime/rpc/spawn.ts";
import { Attachment, type AttachRequest, attachOptions } from "./attachment.ts";

interface Started {
  connection: SupervisorConnection;
  wasRunning: boolean;
}

async function startOrJoin({ signal }: Context, { id, name }: Container, attach?: AttachOptions): Promise<Started> {
  for (;;) {
    const request = attach ? ({ op: "attach", ...attach } as const) : ({ op: "start" } as const);
    const running = isActive(readState(id)) && (await openRequest(id, request, signal));
    if (running) return { connection: running.connection, wasRunning: true };
    signal.throwIfAborted();
    using held = new DisposableStack();
    const connection = held.use(new SupervisorConnection(await takeSupervisor(), signal));
    const reply = await connection.ask({ op: "supervise", id, attach });
    if (!reply) {
      const message = `the supervisor of ${name} ended before the container started`;
      throw new CubbyError("SUPERVISOR_DIED", message, { hint: "Try again." });
    }
    if (reply.taken) continue;
    held.move();
    return { connection, wasRunning: false };
  }
}

/** Resolves once the command runs, with whether this call started it. */
export async function ensureStarted(context: Context, { name }: { name: string }): Promise<boolean> {
  const { connection, wasRunning } = await startOrJoin(context, requireContainer(name));
  connection.close();
  return !wasRunning;
}

/** Resolves once the command runs. Fails with NOT_MODIFIED if it ran already. */
export async function startContainer(context: Context, request: { name: string }): Promise<void> {
  if (!(await ensureStarted(context, request)))
    throw new CubbyError("NOT_MODIFIED", `container ${request.name} is already started`);
}

/** Starts a container and attaches from its first byte, in one exchange. One that runs already is attached to. */
export async function startAttached(context: Context, request: AttachRequest): Promise<Attachment> {
  const container = requireContainer(request.name);
  const options = attachOptions(container, request);
  const { connection } = await startOrJoin(context, container, options.streams);
  return new Attachment(context, container, connection, options);
}
