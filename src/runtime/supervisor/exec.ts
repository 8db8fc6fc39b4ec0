import { CubbyError } from "../../base/errors.ts";
import { randomHex } from "../../sys/syscall.ts";
import { noteExec } from "../records/execs.ts";
import type { ExecOptions } from "../rpc/protocol.ts";
import type { LifeCycle } from "./life-cycle.ts";
import type { Peer } from "./peer.ts";
import { ProcessStreams } from "./streams.ts";

/** The streams of the commands that `exec` is running, by exec id. */
export const runningExecs: Map<string, ProcessStreams> = new Map();

export function refuseIfPaused({ state, container }: LifeCycle): void {
  if (state.status !== "paused") return;
  throw new CubbyError("PAUSED", `Container ${container.name} is paused`, { hint: "Unpause the container first." });
}

/** Answers the peer itself: once when the command has started and, if attached, again when it ends. */
export async function exec(life: LifeCycle, options: ExecOptions, peer: Peer): Promise<void> {
  const run = life.requireRun();
  refuseIfPaused(life);
  const { state } = life;
  const { attach, tty = false } = options;
  const execId = randomHex(32);
  const streams = new ProcessStreams({ tty, stdin: attach?.stdin ?? false, stdinOnce: true, size: attach?.size });
  life.event(`exec_create: ${options.argv.join(" ")}`, { execID: execId });
  const warnings = await run.lostIsolation();
  const { exited } = await streams.start((stdio) => run.exec(options, stdio));
  life.event(`exec_start: ${options.argv.join(" ")}`, { execID: execId });
  runningExecs.set(execId, streams);
  const forget = noteExec(life.container.id, state, execId);
  if (attach) {
    peer.send({ execId, warnings });
    streams.attach(peer, attach);
  } else peer.finish({ execId, warnings });
  streams.flow();
  const exitCode = await exited;
  await streams.drain();
  runningExecs.delete(execId);
  forget();
  life.event("exec_die", { execID: execId, exitCode: String(exitCode) });
  streams.dismiss(exitCode);
}
