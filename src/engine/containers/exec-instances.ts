// Execs as the Engine API has them: created, started later, and inspected afterwards, by id alone and from any process.
import type { Context } from "../../base/context.ts";
import { CubbyError, errorToData, kindOf, unlessMissing } from "../../base/errors.ts";
import { sleep } from "../../base/timers.ts";
import { askRunning, notRunning, pausedError, restartingError } from "../../runtime/container/control.ts";
import { recordContainerEvent, requireContainer } from "../../runtime/records/containers.ts";
import { type ExecRecord, execIdsOf, findExec, newExecId, sweepExecs, writeExec } from "../../runtime/records/execs.ts";
import { readState } from "../../runtime/records/state.ts";
import { EventReader } from "../../store/event-reader.ts";
import { acquireLock } from "../../store/locks.ts";
import type { TerminalSize } from "../../sys/terminal.ts";
import { Attachment, streamOptions } from "./attachment.ts";
import { parseDetachKeys } from "./detach-keys.ts";
import { type ExecProcess, execCommand, openExec } from "./exec.ts";

/** What Docker records for a command that could not be started, and for one that ended with its container. */
const NOT_STARTED = 126;
const KILLED = 137;
/** Clients send the first resize beside the start, and Docker waits this long for that. */
const START_WAIT = { pauseMs: 20, totalMs: 10_000 };

export interface ExecConfig extends ExecProcess {
  AttachStdin?: boolean;
  AttachStdout?: boolean;
  AttachStderr?: boolean;
  DetachKeys?: string;
  /** Rows, then columns. */
  ConsoleSize?: [number, number] | null;
}

export interface ExecInspect {
  ID: string;
  Running: boolean;
  ExitCode: number | null;
  ProcessConfig: { tty: boolean; entrypoint: string; arguments: string[]; privileged: boolean; user?: string };
  OpenStdin: boolean;
  OpenStderr: boolean;
  OpenStdout: boolean;
  CanRemove: boolean;
  ContainerID: string;
  DetachKeys: string;
  Pid: number;
}

function requireExec(id: string): ExecRecord {
  const exec = findExec(id);
  if (!exec) throw new CubbyError("NOT_FOUND", `No such exec instance: ${id}`);
  return exec;
}

export async function createExec(
  _context: Context,
  { name, config }: { name: string; config: ExecConfig },
): Promise<{ Id: string }> {
  const container = requireContainer(name);
  const command = execCommand(config);
  const { AttachStdin: stdin = false, AttachStdout: stdout = false, AttachStderr: stderr = false } = config;
  const { ConsoleSize, DetachKeys: detachKeys } = config;
  parseDetachKeys(detachKeys ?? "");
  const state = readState(container.id);
  if (state.status === "paused") throw pausedError(container, "exec");
  if (state.status === "restarting") throw restartingError(container);
  if (state.status !== "running") throw notRunning(container);
  const id = newExecId(container.id);
  const size = ConsoleSize ? { rows: ConsoleSize[0], columns: ConsoleSize[1] } : undefined;
  const streams = { stdin, stdout, stderr, size };
  const run = state.startedAt;
  writeExec({ id, containerId: container.id, run, command, streams, detachKeys, state: { kind: "created" } });
  sweepExecs(container.id, state);
  recordContainerEvent(container, `exec_create: ${command.argv.join(" ")}`, { execID: id });
  return { Id: id };
}

/** Resolves once the command runs: with its streams, or with nothing if `detach` is set. An exec starts only once. */
export async function startExec(
  context: Context,
  request: { id: string; detach?: boolean; size?: TerminalSize },
): Promise<Attachment | undefined> {
  using _lock = await acquireLock(`exec-${requireExec(request.id).id}`, "exclusive", context.signal);
  const exec = requireExec(request.id);
  const { id, command, streams, detachKeys, state } = exec;
  if (state.kind !== "created") {
    const message = `exec command ${id} ${state.kind === "running" ? "is already running" : "has already run"}`;
    throw new CubbyError("CONFLICT", message, { hint: "Create another." });
  }
  const container = requireContainer(exec.containerId);
  const options = streamOptions({ ...streams, size: request.size ?? streams.size, detachKeys }, command.tty ?? false);
  const attach = request.detach ? undefined : options.streams;
  const record = (state: ExecRecord["state"]): void =>
    unlessMissing(() => writeExec({ ...exec, run: readState(container.id).startedAt, state }));
  const { connection, reply } = await openExec(context, container, { ...command, attach, execId: id }).catch(
    (error: unknown) => {
      if (!context.signal.aborted && kindOf(error) !== "conflict")
        record({ kind: "exited", pid: 0, exitCode: errorToData(error).exitCode ?? NOT_STARTED });
      throw error;
    },
  );
  if (attach) context.resources.use(connection);
  else connection.close();
  if (reply.execId !== id) record({ kind: "untracked", alias: reply.execId });
  return attach && new Attachment(context, container, connection, { ...options, execId: reply.execId });
}

async function exitCodeInJournal(execId: string): Promise<number | undefined> {
  using journal = new EventReader("start");
  for await (const { action, attributes } of journal.follow(new AbortController().signal, 0n))
    if (action === "exec_die" && attributes.execID === execId) return Number(attributes.exitCode);
  return undefined;
}

async function progressOf(exec: ExecRecord): Promise<Pick<ExecInspect, "Running" | "ExitCode" | "Pid">> {
  const { state, containerId } = exec;
  if (state.kind === "created") return { Running: false, ExitCode: null, Pid: 0 };
  if (state.kind === "exited") return { Running: false, ExitCode: state.exitCode, Pid: state.pid };
  const container = readState(containerId);
  const inRun = container.pid !== 0 && container.startedAt === exec.run;
  if (state.kind === "running") return { Running: inRun, ExitCode: inRun ? null : KILLED, Pid: state.pid };
  if (execIdsOf(containerId, container).includes(state.alias)) return { Running: true, ExitCode: null, Pid: 0 };
  let ExitCode = await exitCodeInJournal(state.alias);
  if (ExitCode === undefined) {
    await sleep(START_WAIT.pauseMs); // that supervisor deletes its marker just before it writes the event
    ExitCode = await exitCodeInJournal(state.alias);
  }
  return { Running: false, ExitCode: ExitCode ?? (inRun ? null : KILLED), Pid: 0 };
}

export async function inspectExec(_context: Context, request: { id: string }): Promise<ExecInspect> {
  const exec = requireExec(request.id);
  const { Running, ExitCode, Pid } = await progressOf(exec);
  const { argv, tty = false, privileged = false, user } = exec.command;
  const [entrypoint = "", ...rest] = argv;
  return {
    ID: exec.id,
    Running,
    ExitCode,
    ProcessConfig: { tty, entrypoint, arguments: rest, privileged, user },
    OpenStdin: exec.streams.stdin,
    OpenStderr: exec.streams.stderr,
    OpenStdout: exec.streams.stdout,
    CanRemove: false,
    ContainerID: exec.containerId,
    DetachKeys: exec.detachKeys ? parseDetachKeys(exec.detachKeys).toString("base64") : "",
    Pid,
  };
}

export async function resizeExec(context: Context, { id, size }: { id: string; size: TerminalSize }): Promise<void> {
  const deadline = performance.now() + START_WAIT.totalMs;
  for (; performance.now() < deadline; await sleep(START_WAIT.pauseMs, context.signal)) {
    const { state, containerId } = requireExec(id);
    if (state.kind === "created") continue;
    const execId = state.kind === "untracked" ? state.alias : id;
    return askRunning(requireContainer(containerId), { op: "resize", size, execId }, context.signal);
  }
  throw new CubbyError("CONFLICT", `exec command ${id} has not been started`, { hint: "Start it first." });
}
