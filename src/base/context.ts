// What one caller's work holds and is given: a command line, an API request, a Compose run. Nothing of it is global,
// so one process can serve many callers, and all that a caller took is given back when its work ends.
import { type WarningListener, withWarnings } from "./diagnostics.ts";

export interface ContextOptions {
  /** Cancels the work and its waits. */
  signal?: AbortSignal;
  /** Gets every warning that the work gives. By default they go where those of the surrounding work go. */
  onWarning?: WarningListener;
}

/** Makes a context's own instance of something, such as its lease. */
export type Provider<T> = (context: Context) => T;

class Context {
  readonly signal: AbortSignal;
  /** Disposed of, last first, when the work ends. */
  readonly resources: AsyncDisposableStack;
  readonly #root: Context;
  readonly #instances: Map<Provider<unknown>, unknown>;

  constructor(signal: AbortSignal, parent?: Context) {
    this.signal = signal;
    this.resources = parent?.resources ?? new AsyncDisposableStack();
    this.#root = parent ? parent.#root : this;
    this.#instances = parent ? parent.#instances : new Map();
  }

  /** For a part of the work that `signal` can cancel as well. Everything else is shared with this context. */
  withSignal(signal: AbortSignal): Context {
    return new Context(AbortSignal.any([this.signal, signal]), this);
  }

  /** What `provider` makes, made once for this context. */
  get<T>(provider: Provider<T>): T {
    if (!this.#instances.has(provider)) this.#instances.set(provider, provider(this.#root));
    return this.#instances.get(provider) as T;
  }

  /** Supplies what `provider` would otherwise make, as a request does that brings its own credentials. */
  set<T>(provider: Provider<T>, instance: T): void {
    this.#instances.set(provider, instance);
  }
}

export type { Context };

/** The only way to get a context. It is disposed of when `work` settles. */
export function withContext<T>(options: ContextOptions, work: (context: Context) => Promise<T>): Promise<T> {
  const run = async (): Promise<T> => {
    const context = new Context(options.signal ?? new AbortController().signal);
    await using _resources = context.resources;
    return await work(context);
  };
  return options.onWarning ? withWarnings(options.onWarning, run) : run();
}
