// Runs an operation in a child process, for a caller that must stay responsive while it blocks or takes much memory.
import { addAbortListener } from "node:events";
import type { Socket } from "node:net";
import { pipeline } from "node:stream/promises";
import type { Context } from "../../base/context.ts";
import { debug, warn } from "../../base/diagnostics.ts";
import { CubbyError, errorFromData, hasCode, unlessMissing } from "../../base/errors.ts";
import { pin } from "../../image/lease.ts";
import { requestCredentials } from "../../image/registry/credentials.ts";
import { type Callback, detachArguments } from "./detach.ts";
import type { WorkerOperations } from "./operations.ts";
import { WorkerProcess } from "./process.ts";
import { encodeMessage, type Order, type Reply, readMessages } from "./protocol.ts";

type ArgumentsOf<Operation> = Operation extends (context: Context, ...args: infer Args) => unknown ? Args : never;
type Outcome = Extract<Reply, { type: "stream" | "item" | "result" }>;

function sendStream(source: AsyncIterable<unknown>, socket: Socket, onFailure: (error: unknown) => void): void {
  async function* messages(): AsyncGenerator<Buffer> {
    try {
      for await (const item of source) yield encodeMessage(item);
      yield encodeMessage(null);
    } catch (error) {
      if (!socket.destroyed) onFailure(error);
    }
  }
  // The worker may end without reading it all.
  pipeline(messages, socket).catch(() => {});
}

/** Also returns at a cancellation, so that a callback that never settles cannot keep a cancelled worker. */
async function callBack(callback: Callback | undefined, args: unknown[], signal: AbortSignal): Promise<void> {
  const pending = callback?.(...args);
  if (!(pending instanceof Promise)) return;
  const aborted = Promise.withResolvers<unknown>();
  using _listener = addAbortListener(signal, aborted.resolve);
  await Promise.race([pending, aborted.promise]);
}

/** By the time that this ends, in any way, the worker has been reaped. */
async function* converse(outer: Context, operation: string, args: unknown[]): AsyncGenerator<Outcome> {
  const inputFailure = new AbortController();
  const context = outer.withSignal(inputFailure.signal);
  const { signal } = context;
  signal.throwIfAborted();
  const { detached, callbacks, streams } = detachArguments(args);
  const credentials = context.get(requestCredentials);
  const order: Order = { operation, args: detached, credentials, cwd: unlessMissing(() => process.cwd()) };
  const encoded = encodeMessage(order);
  await using worker = await WorkerProcess.start(2 + streams.length);
  using _listener = addAbortListener(signal, () => worker.dismiss());
  const [orders, replies, ...inputs] = worker.sockets as [Socket, Socket, ...Socket[]];
  orders.write(encoded);
  for (const [index, source] of streams.entries())
    sendStream(source, inputs[index] as Socket, (error) => inputFailure.abort(error));
  try {
    for await (const reply of readMessages<Reply>(replies)) {
      signal.throwIfAborted();
      if (reply.type === "diagnostic") (reply.level === "warning" ? warn : debug)(reply.message);
      else if (reply.type === "callback") await callBack(callbacks[reply.index], reply.args, signal);
      else if (reply.type === "error") throw errorFromData(reply.error);
      else if (reply.type !== "result") yield reply;
      else {
        await pin(context, ...reply.pinned);
        return yield reply;
      }
    }
  } catch (error) {
    if (!signal.aborted && !hasCode(error, "ECONNRESET")) throw error;
  }
  signal.throwIfAborted();
  throw new CubbyError("WORKER_DIED", `the process for ${operation} ended early, with status ${await worker.exited}`, {
    hint: "If the host ran out of memory, free some and try again.",
  });
}

async function* itemsOf(outcomes: AsyncGenerator<Outcome>): AsyncGenerator<unknown> {
  for await (const outcome of outcomes) if (outcome.type === "item") yield outcome.value;
}

/**
 * Takes and gives what the operation does. Warnings, errors, the request's credentials and cancellation carry over, and
 * what the worker pinned is pinned by `context` before the worker lets go. A callback gets data only and returns
 * nothing to the operation; if it gives a promise, the worker is held back until that settles.
 */
export async function runInWorker<Name extends keyof WorkerOperations>(
  context: Context,
  operation: Name,
  ...args: ArgumentsOf<WorkerOperations[Name]>
): Promise<Awaited<ReturnType<WorkerOperations[Name]>>> {
  const ending = new AbortController();
  const outcomes = converse(context.withSignal(ending.signal), operation, args);
  const first = (await outcomes.next()).value as Outcome;
  const finish = async (): Promise<void> => {
    ending.abort();
    await outcomes.return(undefined);
  };
  if (first.type === "stream") context.resources.defer(finish);
  else await finish();
  return (first.type === "stream" ? itemsOf(outcomes) : first.value) as Awaited<ReturnType<WorkerOperations[Name]>>;
}
