// What can be asked of a container from outside. A supervisor does the work, if there is one.
import { CubbyError } from "../../base/errors.ts";
import { type Container, recordContainerEvent } from "../records/containers.ts";
import { isActive, readState } from "../records/state.ts";
import { reach, SupervisorConnection } from "../rpc/client.ts";
import type { AttachOptions, Reply, Request, StopOptions } from "../rpc/protocol.ts";
import { takeSupervisor } from "../rpc/spawn.ts";

export function notRunning({ id }: Container): CubbyError {
  return new CubbyError("NOT_RUNNING", `container ${id} is not running`, { hint: "Start it with 'cubby start'." });
}

/** The connection on which the supervisor accepted a request, or undefined when the container has none. */
async function request(
  id: string,
  message: Request,
): Promise<{ connection: SupervisorConnection; reply: Reply } | undefined> {
  for (;;) {
    const reached = await reach(id);
    if (!reached.supervisor) return void reached[Symbol.dispose]();
    const reply = await reached.supervisor.ask(message);
    if (reply) return { connection: reached.supervisor, reply };
  }
}

/** For a request that is over with its reply. Undefined when the container has no supervisor. */
export async function askSupervisor(id: string, message: Request): Promise<Reply | undefined> {
  const answered = await request(id, message);
  answered?.connection.close();
  return answered?.reply;
}

export async function askRunning(container: Container, message: Request): Promise<Reply> {
  const reply = await askSupervisor(container.id, message);
  if (!reply) throw notRunning(container);
  return reply;
}

/** For "attach" and "exec", whose connection goes on to carry the streams. */
export async function openSession(
  container: Container,
  message: Request,
): Promise<{ connection: SupervisorConnection; reply: Reply }> {
  const answered = await request(container.id, message);
  if (!answered) throw notRunning(container);
  return answered;
}

/** Resolves once the command runs. With `attach`, the connection carries its streams from the first byte. */
export async function startContainer(container: Container, attach?: AttachOptions): Promise<SupervisorConnection> {
  for (;;) {
    const active = isActive(readState(container.id));
    const running = active && (await request(container.id, attach ? { op: "attach", ...attach } : { op: "start" }));
    if (running) return running.connection;
    const connection = new SupervisorConnection(await takeSupervisor());
    const reply = await connection.ask({ op: "supervise", id: container.id, attach });
    if (!reply) {
      const message = `the supervisor of ${container.name} ended before the container started`;
      throw new CubbyError("SUPERVISOR_DIED", message, { hint: "Try again." });
    }
    if (!reply.taken) return connection;
    connection.close();
  }
}

export async function stopContainer(container: Container, options: StopOptions): Promise<void> {
  await askSupervisor(container.id, { op: "stop", ...options });
}

export async function killContainer(container: Container, signal: string): Promise<void> {
  await askRunning(container, { op: "kill", signal });
}

/** Resolves when every process has come to rest. */
export async function pauseContainer(container: Container): Promise<void> {
  await askRunning(container, { op: "pause" });
}

export async function unpauseContainer(container: Container): Promise<void> {
  await askRunning(container, { op: "unpause" });
}

export async function restartContainer(container: Container, options: StopOptions): Promise<void> {
  if (!(await askSupervisor(container.id, { op: "restart", ...options }))) (await startContainer(container)).close();
  recordContainerEvent(container, "restart");
}

/** Resolves with the exit status once the container is not running. */
export async function waitForContainer({ id }: Container): Promise<number> {
  const before = readState(id);
  const reply = isActive(before) ? await askSupervisor(id, { op: "wait" }) : undefined;
  return reply?.exitCode ?? (isActive(before) ? readState(id) : before).exitCode;
}
