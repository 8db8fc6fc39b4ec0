import { setTimeout as sleep } from "node:timers/promises";
import type { Context } from "../../base/context.ts";
import { debug } from "../../base/diagnostics.ts";
import { TransientError } from "./connection-failure.ts";
import { isTransient, replyFailure } from "./failures.ts";
import type { Reply } from "./reply.ts";
import { type Request, send } from "./transport.ts";

const MOST_ATTEMPTS = 5;
const FIRST_WAIT_MS = 200;
const LONGEST_WAIT_MS = 120_000;

export interface RetryOptions {
  signal?: AbortSignal;
  /** Called before each wait. */
  onRetry?: (waitMs: number, failure: Error) => void;
}

/** Counts the failures of one piece of work, and waits longer after each. */
export class Backoff {
  readonly #options: RetryOptions;
  #failures = 0;

  constructor(options: RetryOptions) {
    this.#options = options;
  }

  /** Work that moves forward has all its attempts again. */
  reset(): void {
    this.#failures = 0;
  }

  /** Throws the failure unless another attempt is worth making. */
  async after(failure: unknown): Promise<void> {
    const { signal, onRetry } = this.#options;
    signal?.throwIfAborted();
    if (!(failure instanceof TransientError) || ++this.#failures >= MOST_ATTEMPTS) throw failure;
    const waitMs = failure.waitMs ?? FIRST_WAIT_MS * 2 ** (this.#failures - 1) * (1 + Math.random() / 2);
    if (waitMs > LONGEST_WAIT_MS) throw failure;
    debug(`${failure.message}; trying again in ${Math.round(waitMs)} ms`);
    onRetry?.(waitMs, failure);
    await sleep(waitMs, undefined, { signal }).catch(() => signal?.throwIfAborted());
  }
}

export async function retrying<T>(options: RetryOptions, attempt: () => Promise<T>): Promise<T> {
  const backoff = new Backoff(options);
  for (;;) {
    try {
      return await attempt();
    } catch (failure) {
      await backoff.after(failure);
    }
  }
}

/** Like `send`, but a reply that says "later" is thrown, for `retrying` to catch. */
export async function sendOrDefer(context: Context, url: URL, request: Request): Promise<Reply> {
  const reply = await send(context, url, request);
  if (isTransient(reply)) throw await replyFailure(reply, "");
  return reply;
}
