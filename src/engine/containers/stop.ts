import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { askSupervisor, notRunning } from "../../runtime/container/control.ts";
import { recordContainerEvent, requireContainer } from "../../runtime/records/containers.ts";
import type { StopOptions } from "../../runtime/rpc/protocol.ts";
import { parseSignal } from "../../sys/signals.ts";
import { ensureStarted } from "./start.ts";

export interface StopRequest extends StopOptions {
  name: string;
}

/** Resolves when the container has stopped, with whether it was running. Cancelling does not call the stop off. */
export async function ensureStopped(context: Context, { name, signal, timeout }: StopRequest): Promise<boolean> {
  if (signal) parseSignal(signal);
  const { id } = requireContainer(name);
  return (await askSupervisor(id, { op: "stop", signal, timeout }, context.signal)) !== undefined;
}

/** Fails with NOT_MODIFIED if the container was not running. */
export async function stopContainer(context: Context, request: StopRequest): Promise<void> {
  if (!(await ensureStopped(context, request)))
    throw new CubbyError("NOT_MODIFIED", `container ${request.name} is already stopped`);
}

/** Resolves when the container runs again. One that was not running is started. */
export async function restartContainer(context: Context, { name, signal, timeout }: StopRequest): Promise<void> {
  if (signal) parseSignal(signal);
  const container = requireContainer(name);
  if (!(await askSupervisor(container.id, { op: "restart", signal, timeout }, context.signal)))
    await ensureStarted(context, { name: container.id });
  recordContainerEvent(container, "restart");
}

/** With KILL, the default, it resolves when the container has stopped. */
export async function killContainer(context: Context, request: { name: string; signal?: string }): Promise<void> {
  const signal = request.signal || "KILL";
  parseSignal(signal);
  const container = requireContainer(request.name);
  if (await askSupervisor(container.id, { op: "kill", signal }, context.signal)) return;
  const { code, message, hint } = notRunning(container);
  throw new CubbyError(code, `cannot kill container: ${request.name}: ${message}`, { hint });
}
