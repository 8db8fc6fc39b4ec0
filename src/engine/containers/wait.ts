import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { existsSync } from "../../base/fs.ts";
import { containerPath, requireContainer } from "../../runtime/records/containers.ts";
import { isActive, readState } from "../../runtime/records/state.ts";
import { connectToSupervisor, reach, type SupervisorConnection } from "../../runtime/rpc/client.ts";
import type { Result } from "../../runtime/rpc/protocol.ts";
import { WaitingClient } from "../../runtime/rpc/waiting-clients.ts";

const CONDITIONS = ["not-running", "next-exit", "removed"] as const;

export type WaitCondition = (typeof CONDITIONS)[number];

export interface WaitRequest {
  name: string;
  /** "not-running" by default. A removal ends every wait. */
  condition?: WaitCondition;
  /** Called once, before the wait resolves, at the point from which no exit or removal can be missed. */
  onRegistered?: () => void;
}

/** Undefined when the supervisor ended without answering. */
async function askForExit(
  id: string,
  supervisor: SupervisorConnection,
  signal: AbortSignal,
  onRegistered: (() => void) | undefined,
): Promise<number | undefined> {
  const reply = supervisor.ask({ op: "wait" });
  if (onRegistered) {
    reply.catch(() => {}); // awaited below
    // Requests are read in order, so the answer to a second one acknowledges the first, with any release's supervisor.
    using second = connectToSupervisor(id, signal);
    if (await second?.ask({ op: "status" })) onRegistered();
  }
  return (await reply)?.exitCode;
}

/** Resolves with the container's last exit status once the condition holds. */
export async function waitContainer({ signal }: Context, request: WaitRequest): Promise<{ StatusCode: number }> {
  const condition = request.condition || "not-running";
  if (!CONDITIONS.includes(condition))
    throw new CubbyError("BAD_VALUE", `invalid condition: "${condition}"`, { hint: `Use ${CONDITIONS.join(", ")}.` });
  const { id } = requireContainer(request.name);
  let { onRegistered } = request;
  const register = (): void => {
    onRegistered?.();
    onRegistered = undefined;
  };
  const result = (StatusCode: number): { StatusCode: number } => {
    register();
    return { StatusCode };
  };

  const before = readState(id);
  if (condition === "not-running" && !isActive(before)) return result(before.exitCode);
  for (let { exitCode } = before; ; ) {
    using reached = await reach(id, signal);
    let seen: number | undefined;
    if (reached.supervisor) seen = await askForExit(id, reached.supervisor, signal, onRegistered && register);
    else {
      const state = readState(id);
      if (!existsSync(containerPath(id))) return result(exitCode);
      exitCode = state.exitCode;
      const hasExited = isActive(before) || state.finishedAt !== before.finishedAt;
      if (hasExited && condition !== "removed") return result(exitCode);
      using client = new WaitingClient(id, { op: "wait" });
      reached[Symbol.dispose]();
      register();
      using connection = await client.accept(signal);
      seen = (await connection.receive<Result<"wait">>())?.exitCode;
    }
    if (seen !== undefined && condition !== "removed") return result(seen);
    exitCode = seen ?? exitCode;
  }
}
