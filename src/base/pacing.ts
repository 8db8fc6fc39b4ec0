const TURN_MS = 50;

export type Steps<T = void> = Generator<void, T>;

export function finishAtOnce<T>(steps: Steps<T>): T {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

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
    await new Promise((resolve) => setImmediate(resolve));
    this.#signal?.throwIfAborted();
    this.#turnEnds = Date.now() + TURN_MS;
  }

  /** Runs work that yields wherever it can be interrupted, and resolves with what it returns. */
  async finish<T>(steps: Steps<T>): Promise<T> {
    using _steps = steps;
    for (;;) {
      const step = steps.next();
      if (step.done) return step.value;
      if (this.isDue) await this.pause();
    }
  }

  async *through<T>(items: Iterable<T> | AsyncIterable<T>): AsyncGenerator<T> {
    for await (const item of items) {
      if (this.isDue) await this.pause();
      else this.#signal?.throwIfAborted();
      yield item;
    }
  }
}
