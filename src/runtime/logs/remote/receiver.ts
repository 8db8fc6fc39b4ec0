// What a driver that sends logs elsewhere provides.
import type { StreamName } from "../lines.ts";
import type { LogOptions } from "../options.ts";
import type { Origin } from "../origin.ts";

export interface LogLine {
  stream: StreamName;
  /** Without the newline. */
  text: string;
  time: bigint;
  /** For a piece of a long line. All its pieces have one id. */
  piece?: { id: string; ordinal: number; last: boolean };
}

export interface Transport {
  /** Names the receiver in messages, so it holds no secret. */
  name: string;
  /** The most that one `send` takes. */
  batch: { records: number; bytes: number };
  /** Finds out whether the receiver is there. */
  connect(): Promise<unknown>;
  /** Connects if need be. A failure is tried again, unless its code is LOGS_REJECTED. */
  send(records: Buffer[]): Promise<void>;
  close(): void;
}

export interface Receiver {
  transport: Transport;
  /** Undefined for a line that is left out, or held to be joined with the next. */
  encode(line: LogLine): Buffer | undefined;
  /** Gives up what `encode` holds. */
  release?(): Buffer | undefined;
  /** How long records may gather before they are sent. */
  gatherMs?: number;
  /** The most records that may wait. */
  mostRecords?: number;
  /** The first wait after a failure, and how many tries follow before the records are dropped. */
  retry?: { waitMs?: number; most?: number };
  /** The container starts without a look at whether the receiver is there. */
  connectsLater?: boolean;
}

export interface RemoteDriver {
  /** Its own options. */
  keys: string[];
  /** Checks the options. It opens no connection. */
  prepare(options: LogOptions, origin: Origin): Receiver;
}

export interface Buffering {
  /** A full buffer slows the container, for as long as the receiver keeps taking records. Otherwise lines are dropped. */
  blocks: boolean;
  mostBytes: number;
}

/** Syslog's severities, which journald and GELF use too. */
export const SEVERITY: Record<StreamName, number> = { stdout: 6, stderr: 3 };
