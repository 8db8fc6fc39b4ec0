import { setImmediate as nextTurn } from "node:timers/promises";

const TURN_MS = 50;

/** Lets signals, timers and other tasks in between the blocking calls of a long loop. */
export class Pacer {
  readonly #signal: AbortSignal | undefined;
  #turnEnds = Date.now() + TURN_MS;

  constructor(signal?: AbortSignal) {
    this.#signal = signal;
  }

  get isDue(): boolean {
    return Date.now() > this.#turnEnds;
  }

  /** Throws once the work is cancelled. */
  async pause(): Promise<void> {
    await nextTurn();
    this.#signal?.throwIfAborted();
    this.#turnEnds = Date.now() + TURN_MS;
  }

  async *through<T>(items: Iterable<T> | AsyncIterable<T>): AsyncGenerator<T> {
    for await (const item of items) {
      if (this.isDue) await this.pause();
      yield item;
    }
  }
}
