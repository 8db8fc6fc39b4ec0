// A connection to a supervisor carries one request, as a line of JSON, and after it the raw bytes of stdin.
// What comes back is framed: a byte for the kind, four for the length, and the payload.
// Supervisors outlive upgrades of the executable, so requests and replies may gain fields but never change meaning.
import type { ErrorData } from "../../base/errors.ts";
import type { ProcessUser } from "../../sandbox/spec.ts";
import type { TerminalSize } from "../../sys/terminal.ts";
import type { AttachedStreams, ExecCommand } from "../records/execs.ts";
import type { Limits } from "../records/limits-config.ts";

/** The hidden first argument that makes Cubby a supervisor, and the descriptor of its first connection. */
export const SUPERVISOR_ARGUMENT = "__supervise";
export const FIRST_CONNECTION_FD = 3;
export const SOCKET_NAME = "control.sock";

export type AttachOptions = AttachedStreams;

export interface StopOptions {
  signal?: string;
  /** Seconds; -1 waits for ever. */
  timeout?: number;
}

export interface ExecOptions extends ExecCommand {
  /** Without it, the process is left to run with its output unread. */
  attach?: AttachOptions;
}

type Nothing = Record<never, never>;

/** For each operation, what its request carries and what its reply does. */
interface Operations {
  /** The first request to a new supervisor. `taken` says that another one has the container. */
  supervise: [{ id: string; attach?: AttachOptions }, { taken?: boolean }];
  /** `at` is the time from which output comes. Earlier releases leave it out. */
  attach: [AttachOptions, { at?: string }];
  /** `execId` names an exec that was created earlier. The first release ignores it, and answers with an id of its own. */
  exec: [ExecOptions & { execId?: string }, { execId: string }];
  /** Answers when the container next stops, even if it then restarts. */
  wait: [Nothing, { exitCode: number }];
  /** Finds the container started, or refuses because it is paused. */
  start: [Nothing, Nothing];
  stop: [StopOptions, Nothing];
  restart: [StopOptions, Nothing];
  kill: [{ signal: string }, Nothing];
  pause: [Nothing, Nothing];
  unpause: [Nothing, Nothing];
  /** Pauses until the client ends its side of the connection, and answers again then. */
  hold: [Nothing, Nothing];
  resize: [{ size: TerminalSize; execId?: string }, Nothing];
  limit: [{ limits: Limits }, Nothing];
  /** Asks for the users of processes whose ids are emulated. */
  users: [{ pids: number[] }, { users?: ProcessUser[] }];
  /** Reads container.json again. */
  reload: [Nothing, Nothing];
  /** Does nothing. Its reply shows that every earlier connection's request has been read. */
  status: [Nothing, Nothing];
}

export type Operation = keyof Operations;
export type Request<Op extends Operation = Operation> = { [Each in Op]: { op: Each } & Operations[Each][0] }[Op];
export type Result<Op extends Operation> = Operations[Op][1];
/** `op` is not on the wire: the client takes it from its request. */
export type Reply<Op extends Operation = Operation> = { [Each in Op]: { op: Each } & Result<Each> }[Op];

/** The second message on a connection with streams. It has no status when the client was only detached. */
export interface StreamEnd {
  exitCode?: number;
}

export interface Diagnostics {
  warnings?: string[];
  /** What --debug shows of a start. */
  trace?: string[];
}

/** The payload of a frame of the kind `message`. */
export type Message<Body = Result<Operation> | StreamEnd> = Diagnostics & (Body | { error: ErrorData });

export const FRAME = { message: 0, stdout: 1, stderr: 2 } as const;
export const FRAME_HEADER_BYTES = 5;

export function frameHeader(kind: number, length: number): Buffer {
  const header = Buffer.allocUnsafe(FRAME_HEADER_BYTES);
  header.writeUInt8(kind);
  header.writeUInt32LE(length, 1);
  return header;
}
