import type { StreamName } from "./lines.ts";

/** Neither method throws, and every wait is bounded: a log must never hang or kill its container. */
export interface LogDriver {
  /** `watched` says that a client that was there from the start gets the chunk too. A promise asks for no more output until it settles. */
  write(stream: StreamName, chunk: Buffer, watched: boolean): Promise<void> | undefined;
  close(): Promise<void>;
}
