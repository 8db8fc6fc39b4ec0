// What a build tells of itself while it runs.

import type { TransferEvent } from "../image/transfer-events.ts";

export type Outcome = "done" | "cached" | "failed" | "canceled";

export type BuildEvent =
  | { type: "start"; id: number; title: string; isCached?: boolean }
  | { type: "output"; id: number; chunk: Buffer; isError?: boolean }
  | { type: "end"; id: number; outcome: Outcome };

/** A Dockerfile's instructions as they are written. A step has a number in its title, as in "[STAGE 2/5]". */
export interface Outline {
  target: string;
  stages: { name: string; instructions: { text: string; isStep: boolean }[] }[];
}

/** `isError` marks what a command wrote to stderr. */
export type Log = (output: Buffer | string, isError?: boolean) => void;

/** Logs the milestones of a pull or a push. */
export function transferLog(log: Log): (event: TransferEvent) => void {
  return ({ id, status, progress }) => {
    if (!progress) log((id ? `${id}: ${status}` : status).replace(/\p{Cc}/gu, "?"));
  };
}

export class Progress {
  readonly #report: (event: BuildEvent) => void;
  readonly #signal: AbortSignal;
  #tasks = 0;

  constructor(report: (event: BuildEvent) => void, signal: AbortSignal) {
    this.#report = report;
    this.#signal = signal;
  }

  #start(title: string, isCached?: boolean): number {
    this.#report({ type: "start", id: ++this.#tasks, title, isCached });
    return this.#tasks;
  }

  /** `work` logs bytes as they come, or text as one line. */
  async task<T>(title: string, work: (log: Log) => Promise<T>): Promise<T> {
    this.#signal.throwIfAborted();
    const id = this.#start(title);
    const log: Log = (output, isError) =>
      this.#report({
        type: "output",
        id,
        chunk: typeof output === "string" ? Buffer.from(`${output}\n`) : output,
        isError,
      });
    try {
      const result = await work(log);
      this.#report({ type: "end", id, outcome: "done" });
      return result;
    } catch (error) {
      this.#report({ type: "end", id, outcome: this.#signal.aborted ? "canceled" : "failed" });
      throw error;
    }
  }

  cached(title: string): void {
    this.#report({ type: "end", id: this.#start(title, true), outcome: "cached" });
  }
}
