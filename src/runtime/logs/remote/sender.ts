// Feeds a container's lines to a receiver.
import { warn } from "../../../base/diagnostics.ts";
import { reasonOf } from "../../../base/errors.ts";
import { randomHex } from "../../../sys/syscall.ts";
import type { Lines } from "../lines.ts";
import { Outbox } from "./outbox.ts";
import type { Buffering, Receiver, Transport } from "./receiver.ts";

export interface Sender {
  write(lines: Lines): void;
  /** A promise when the container should wait for the receiver to catch up. */
  room(): Promise<void> | undefined;
  close(): Promise<void>;
}

/** How long a start waits to learn that the receiver is missing. */
const FIRST_LOOK_MS = 1000;

async function warnIfMissing(transport: Transport): Promise<void> {
  const { promise, resolve } = Promise.withResolvers<unknown>();
  const timer = setTimeout(resolve, FIRST_LOOK_MS);
  transport.connect().then(() => resolve(undefined), resolve);
  const failure = await promise;
  clearTimeout(timer);
  if (failure)
    warn(`cannot send logs to ${transport.name}: ${reasonOf(failure)}. The container runs, and Cubby keeps trying.`);
}

export async function openSender(receiver: Receiver, buffering: Buffering): Promise<Sender> {
  if (!receiver.connectsLater) await warnIfMissing(receiver.transport);
  const outbox = new Outbox(receiver, buffering);
  const release = (): void => outbox.add(receiver.release?.());
  const quiet = receiver.release && setTimeout(release, receiver.gatherMs).unref();
  const pieceIds = { stdout: "", stderr: "" };
  return {
    write({ stream, bytes, time, piece }) {
      if (piece?.ordinal === 1) pieceIds[stream] = randomHex(32);
      if (!outbox.accepts) return;
      quiet?.refresh();
      for (const text of bytes.toString().replace(/\n$/, "").split("\n")) {
        if (!outbox.accepts) return;
        outbox.add(receiver.encode({ stream, text, time, piece: piece && { ...piece, id: pieceIds[stream] } }));
      }
    },
    room: () => outbox.room(),
    close() {
      clearTimeout(quiet);
      release();
      return outbox.close();
    },
  };
}
