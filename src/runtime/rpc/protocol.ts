// A connection to a supervisor carries one request, as a line of JSON, and after it the raw bytes of stdin.
// What comes back is framed: a byte for the kind, four for the length, and the payload.
// Supervisors outlive upgrades of the executable, so requests and replies may gain fields but never change meaning.
import type { ErrorData } from "../../base/errors.ts";
import type { ProcessUser } from "../../sandbox/spec.ts";
import type { TerminalSize } from "../../sys/terminal.ts";
import type { Limits } from "../records/limits-config.ts";

/** The hidden first argument that makes Cubby a supervisor, and the descriptor of its first connection. */
export const SUPERVISOR_ARGUMENT = "__supervise";
export const FIRST_CONNECTION_FD = 3;
export const SOCKET_NAME = "control.sock";

export interface AttachOptions {
  stdin: boolean;
  stdout: boolean;
  stderr: boolean;
  size?: TerminalSize;
}

export interface StopOptions {
  signal?: string;
  /** Seconds; -1 waits for ever. */
  timeout?: number;
}

export interface ExecOptions {
  argv: string[];
  env?: string[];
  user?: string;
  cwd?: string;
  privileged?: boolean;
  tty?: boolean;
  /** Without it, the process is left to run with its output unread. */
  attach?: AttachOptions;
}

export type Request =
  | { op: "supervise"; id: string; attach?: AttachOptions }
  | ({ op: "attach" } & AttachOptions)
  | ({ op: "exec" } & ExecOptions)
  | ({ op: "stop" | "restart" } & StopOptions)
  | { op: "kill"; signal: string }
  /** Asks who processes are whose ids are emulated. */
  | { op: "users"; pids: number[] }
  | { op: "limit"; limits: Limits }
  | { op: "resize"; size: TerminalSize; execId?: string }
  /** Pauses until the client ends its side of the connection, and answers again then. */
  | { op: "hold" }
  /** "start" finds it started, "status" does nothing, and "reload" reads container.json again. */
  | { op: "start" | "status" | "wait" | "pause" | "unpause" | "reload" };

/** The first message answers the request. On a connection with streams, a second one ends them with `exitCode`. */
export interface Reply {
  error?: ErrorData;
  warnings?: string[];
  /** What --debug shows of a start. */
  trace?: string[];
  /** To "supervise": another supervisor has the container. */
  taken?: boolean;
  execId?: string;
  exitCode?: number;
  users?: ProcessUser[];
}

export const FRAME = { message: 0, stdout: 1, stderr: 2 } as const;
export const FRAME_HEADER_BYTES = 5;

export function frameHeader(kind: number, length: number): Buffer {
  const header = Buffer.allocUnsafe(FRAME_HEADER_BYTES);
  header.writeUInt8(kind);
  header.writeUInt32LE(length, 1);
  return header;
}
