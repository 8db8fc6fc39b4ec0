// The calling side of protocol.ts.

import { constants } from "node:os";
import { debug, warn } from "../../base/diagnostics.ts";
import { errorFromData, unlessMissing } from "../../base/errors.ts";
import { sleep } from "../../base/timers.ts";
import { Channel } from "../../sys/channel.ts";
import { fdPath, scoped, watch } from "../../sys/descriptors.ts";
import { openPath } from "../../sys/files.ts";
import { rawSyscall } from "../../sys/syscall.ts";
import { connectToPath } from "../../sys/unix-sockets.ts";
import { containerPath } from "../records/containers.ts";
import { tryClaim } from "../records/state.ts";
import {
  FRAME,
  FRAME_HEADER_BYTES,
  type Message,
  type Operation,
  type Reply,
  type Request,
  type Result,
  SOCKET_NAME,
  type StreamEnd,
} from "./protocol.ts";

/** The chunk is valid until the result has settled. */
export type OutputSink = (stream: "stdout" | "stderr", chunk: Buffer) => Promise<void> | undefined;

export class SupervisorConnection implements Disposable {
  /** Takes stdin once the request is answered. */
  readonly channel: Channel;
  readonly #signal: AbortSignal | undefined;
  readonly #buffer = Buffer.allocUnsafeSlow(256 << 10);
  #held: Buffer = Buffer.alloc(0);
  /** Ends the wait that is under way. */
  #wake: (() => void) | undefined;

  /** When `signal` aborts, the connection closes, and a call that waits on it rejects. */
  constructor(fd: number, signal?: AbortSignal) {
    this.channel = new Channel(fd);
    this.#signal = signal;
    if (signal?.aborted) this.close();
    else signal?.addEventListener("abort", this.close);
  }

  readonly close = (): void => {
    this.#signal?.removeEventListener("abort", this.close);
    this.#wake?.();
    this.channel.close();
  };

  [Symbol.dispose](): void {
    this.close();
  }

  #readable(): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        unwatch();
        resolve();
      };
      const unwatch = watch(this.channel.fd, "read", wake);
      this.#wake = wake;
    });
  }

  /** Waits for a slow sink, but no longer than the connection lasts. */
  #drained(lag: Promise<void>): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#wake = resolve;
      lag.then(resolve, reject);
      if (!this.channel.isOpen) resolve();
    });
  }

  /** Up to `most` bytes. Undefined when the supervisor has gone. */
  async #some(most: number): Promise<Buffer | undefined> {
    while (this.#held.length === 0) {
      // Also when data is at hand, so that a flood does not starve signals.
      if (this.channel.isOpen) await this.#readable();
      this.#signal?.throwIfAborted();
      if (!this.channel.isOpen) return undefined;
      const size = rawSyscall("read", this.channel.fd, this.#buffer, this.#buffer.length);
      if (size > 0) this.#held = this.#buffer.subarray(0, size);
      else if (size !== -constants.errno.EAGAIN) return undefined;
    }
    const taken = this.#held.subarray(0, most);
    this.#held = this.#held.subarray(taken.length);
    return taken;
  }

  async #forward(size: number, take: (chunk: Buffer) => Promise<void> | undefined): Promise<boolean> {
    for (let left = size; left > 0; ) {
      const chunk = await this.#some(left);
      if (!chunk) return false;
      left -= chunk.length;
      const lag = take(chunk);
      if (lag) await this.#drained(lag);
      if (!this.channel.isOpen) this.#held = Buffer.alloc(0);
    }
    return true;
  }

  async #whole(size: number): Promise<Buffer | undefined> {
    const chunks: Buffer[] = [];
    const complete = await this.#forward(size, (chunk) => void chunks.push(Buffer.from(chunk)));
    return complete ? Buffer.concat(chunks) : undefined;
  }

  /** The next message, after any output before it. Undefined when the supervisor has gone. An error is thrown. */
  async receive<Body extends object = StreamEnd>(sink?: OutputSink): Promise<Body | undefined> {
    for (;;) {
      const header = await this.#whole(FRAME_HEADER_BYTES);
      if (!header) return undefined;
      const [kind, size] = [header.readUInt8(0), header.readUInt32LE(1)];
      if (kind !== FRAME.message) {
        await this.#forward(size, (chunk) => sink?.(kind === FRAME.stdout ? "stdout" : "stderr", chunk));
        continue;
      }
      const payload = await this.#whole(size);
      if (!payload) return undefined;
      const message = JSON.parse(payload.toString()) as Message<Body>;
      for (const line of message.trace ?? []) debug(`supervisor: ${line}`);
      message.warnings?.forEach(warn);
      if ("error" in message) throw errorFromData(message.error);
      return message;
    }
  }

  /** The request is on its way when this returns. Undefined when the supervisor ended without answering. */
  async ask<Op extends Operation>(request: Request<Op> & { op: Op }): Promise<Reply<Op> | undefined> {
    this.channel.write(Buffer.from(`${JSON.stringify(request)}\n`));
    const result = await this.receive<Result<Op>>();
    return result && ({ ...result, op: request.op } as Reply<Op>);
  }
}

/** Undefined when none is listening. */
export function connectToSupervisor(id: string, signal?: AbortSignal): SupervisorConnection | undefined {
  // Through the directory's descriptor, the path fits the 108 bytes of a socket address.
  using directory = unlessMissing(() => scoped(openPath(containerPath(id))));
  const fd = directory && connectToPath(fdPath(directory.fd, SOCKET_NAME));
  return fd === undefined ? undefined : new SupervisorConnection(fd, signal);
}

/** A container's supervisor or, when it has none, its lock. Disposing of it gives up either. */
export interface Reached extends Disposable {
  supervisor?: SupervisorConnection;
}

export async function reach(id: string, signal?: AbortSignal): Promise<Reached> {
  signal?.throwIfAborted();
  for (let pause = 2; ; pause = Math.min(2 * pause, 100)) {
    const claim = tryClaim(id);
    if (claim) return claim;
    const supervisor = connectToSupervisor(id, signal);
    if (supervisor) return { supervisor, [Symbol.dispose]: supervisor.close };
    // Another command holds the lock, or a supervisor is about to listen or to end.
    await sleep(pause, signal);
  }
}
