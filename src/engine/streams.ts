import type { Context } from "../base/context.ts";
import { Pacer } from "../base/pacing.ts";

/**
 * A stream that lets other tasks run, and fails once the context is cancelled. It ends with the context at the latest,
 * so what `produce` holds is given back even if the reader walks away. `produce` must end its waits on `signal`.
 */
export function streamIn<T>(context: Context, produce: (signal: AbortSignal) => AsyncIterable<T>): AsyncIterable<T> {
  const end = new AbortController();
  const signal = AbortSignal.any([context.signal, end.signal]);
  const stream = new Pacer(signal).through(produce(signal));
  context.resources.defer(async () => {
    end.abort();
    await stream.return(undefined);
  });
  return stream;
}
