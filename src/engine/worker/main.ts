// The worker process. It runs one operation for its parent, and ends.
import { Socket } from "node:net";
import { addAbortSignal } from "node:stream";
import { type Context, withContext } from "../../base/context.ts";
import { onDiagnostic } from "../../base/diagnostics.ts";
import { CubbyError, errorToData, tolerate } from "../../base/errors.ts";
import { writeFileSync } from "../../base/fs.ts";
import { Pacer } from "../../base/pacing.ts";
import { pinnedBy } from "../../image/lease.ts";
import { requestCredentials } from "../../image/registry/credentials.ts";
import { sharedNamespace } from "../../store/user-namespace/shared.ts";
import { isInUserNamespace } from "../../sys/caller.ts";
import { exit } from "../../sys/exit.ts";
import { setProcessName } from "../../sys/processes.ts";
import { attachArguments, isStream } from "./detach.ts";
import { WORKER_OPERATIONS, type WorkerOperations } from "./operations.ts";
import {
  encodeMessage,
  FIRST_STREAM_FD,
  GRACE_MS,
  ORDER_FD,
  type Order,
  REPLY_FD,
  type Reply,
  readMessages,
} from "./protocol.ts";

/** Blocks while the parent is not reading, which holds the work back. */
function send(reply: Reply): void {
  tolerate(["EPIPE", "ECONNRESET"], () => writeFileSync(REPLY_FD, encodeMessage(reply)));
}

function sendError(error: unknown): void {
  if (error instanceof SuppressedError) sendError(error.suppressed);
  else send({ type: "error", error: errorToData(error) });
}

async function* receiveStream(fd: number, signal: AbortSignal): AsyncGenerator<unknown> {
  for await (const item of readMessages(addAbortSignal(signal, new Socket({ fd })))) {
    if (item === null) return;
    yield item;
  }
  throw new CubbyError("CANCELED", "the input was cut short");
}

async function execute(context: Context, { operation, args, credentials, cwd }: Order): Promise<void> {
  if (isInUserNamespace()) await sharedNamespace();
  if (cwd) tolerate(["ENOENT", "EACCES"], () => process.chdir(cwd));
  context.set(requestCredentials, credentials);
  const run = (await WORKER_OPERATIONS[operation as keyof WorkerOperations]()) as (...args: unknown[]) => unknown;
  const attached = attachArguments(
    args,
    (index) =>
      (...given) =>
        send({ type: "callback", index, args: given }),
    (index) => receiveStream(FIRST_STREAM_FD + index, context.signal),
  );
  const value = await run(context, ...attached);
  if (isStream(value)) {
    send({ type: "stream" });
    for await (const item of new Pacer(context.signal).through(value)) send({ type: "item", value: item });
  }
  send({ type: "result", value: isStream(value) ? undefined : value, pinned: pinnedBy(context) });
}

export async function work(): Promise<void> {
  setProcessName("cubby");
  const orders = readMessages<Order>(new Socket({ fd: ORDER_FD }));
  const first = await orders.next();
  if (first.done) return;
  const controller = new AbortController();
  const cancel = (): void => {
    controller.abort(new CubbyError("CANCELED", "the operation was canceled"));
    setTimeout(() => exit(1), GRACE_MS);
  };
  const dismissed = orders.next().then(cancel, cancel);
  for (const signal of ["SIGTERM", "SIGINT", "SIGHUP"]) process.on(signal, cancel);
  process.on("uncaughtException", (error) => {
    sendError(error);
    exit(1);
  });
  onDiagnostic((level, message) => send({ type: "diagnostic", level, message }));
  await withContext({ signal: controller.signal }, async (context) => {
    await execute(context, first.value);
    await dismissed;
  }).catch(sendError);
}
