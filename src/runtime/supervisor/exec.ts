import { pausedError, type RefusedWhilePaused } from "../container/control.ts";
import { ExecTracker, newExecId } from "../records/execs.ts";
import type { Request } from "../rpc/protocol.ts";
import type { LifeCycle } from "./life-cycle.ts";
import type { Peer } from "./peer.ts";
import { ProcessStreams } from "./streams.ts";

/** The streams of the commands that `exec` is running, by exec id. */
export const runningExecs: Map<string, ProcessStreams> = new Map();

export function refuseIfPaused({ phase, container }: LifeCycle, action: RefusedWhilePaused): void {
  if (phase === "paused") throw pausedError(container, action);
}

/** Answers the peer itself: once when the command has started and, if attached, again when it ends. */
export async function exec(life: LifeCycle, request: Request<"exec">, peer: Peer): Promise<void> {
  const run = life.requireRun();
  refuseIfPaused(life, "exec");
  const { container, state } = life;
  const { argv, attach, tty = false, execId = newExecId(container.id) } = request;
  const streams = new ProcessStreams({ tty, stdin: attach?.stdin ?? false, stdinOnce: true, size: attach?.size });
  const tracker = new ExecTracker(container.id, state, execId, request.execId !== undefined);
  if (!request.execId) life.event(`exec_create: ${argv.join(" ")}`, { execID: execId });
  const warnings = await run.lostIsolation();
  const { pid, exited } = await streams.start((stdio) => run.exec(request, stdio));
  life.event(`exec_start: ${argv.join(" ")}`, { execID: execId });
  runningExecs.set(execId, streams);
  tracker.started(pid);
  if (attach) {
    peer.send({ execId, warnings });
    streams.attach(peer, attach);
  } else peer.finish({ execId, warnings });
  streams.flow();
  const exitCode = await exited;
  await streams.drain();
  runningExecs.delete(execId);
  tracker.exited(pid, exitCode);
  life.event("exec_die", { execID: execId, exitCode: String(exitCode) });
  streams.dismiss(exitCode);
}
