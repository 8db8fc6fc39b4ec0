// The calling side of protocol.ts.

import { constants } from "node:os";
import { debug, warn } from "../../base/diagnostics.ts";
import { errorFromData, unlessMissing } from "../../base/errors.ts";
import { sleep } from "../../base/timers.ts";
import { Channel } from "../../sys/channel.ts";
import { fdPath, ready, scoped } from "../../sys/descriptors.ts";
import { openPath } from "../../sys/files.ts";
import { rawSyscall } from "../../sys/syscall.ts";
import { connectToPath } from "../../sys/unix-sockets.ts";
import { containerPath } from "../records/containers.ts";
import { tryClaim } from "../records/state.ts";
import { FRAME, FRAME_HEADER_BYTES, type Reply, type Request, SOCKET_NAME } from "./protocol.ts";

/** The chunk is valid until the result has settled. */
export type OutputSink = (stream: "stdout" | "stderr", chunk: Buffer) => Promise<void> | undefined;

export class SupervisorConnection {
  /** Takes stdin once the request is answered. */
  readonly channel: Channel;
  readonly #buffer = Buffer.allocUnsafeSlow(256 << 10);
  #held: Buffer = Buffer.alloc(0);

  constructor(fd: number) {
    this.channel = new Channel(fd);
  }

  close(): void {
    this.channel.close();
  }

  /** Up to `most` bytes. Undefined when the supervisor has gone. */
  async #some(most: number): Promise<Buffer | undefined> {
    while (this.#held.length === 0) {
      await ready(this.channel.fd, "read"); // also when data is at hand, so that a flood does not starve signals
      const size = rawSyscall("read", this.channel.fd, this.#buffer, this.#buffer.length);
      if (size > 0) this.#held = this.#buffer.subarray(0, size);
      else if (size !== -constants.errno.EAGAIN) return undefined;
    }
    const taken = this.#held.subarray(0, most);
    this.#held = this.#held.subarray(taken.length);
    return taken;
  }

  async #forward(size: number, take: (chunk: Buffer) => unknown): Promise<boolean> {
    for (let left = size; left > 0; ) {
      const chunk = await this.#some(left);
      if (!chunk) return false;
      left -= chunk.length;
      await take(chunk);
    }
    return true;
  }

  async #whole(size: number): Promise<Buffer | undefined> {
    const chunks: Buffer[] = [];
    return (await this.#forward(size, (chunk) => chunks.push(Buffer.from(chunk)))) ? Buffer.concat(chunks) : undefined;
  }

  /** The next message, after any output before it. Undefined when the supervisor has gone. An error is thrown. */
  async receive(sink?: OutputSink): Promise<Reply | undefined> {
    for (;;) {
      const header = await this.#whole(FRAME_HEADER_BYTES);
      if (!header) return undefined;
      const [kind, size] = [header.readUInt8(0), header.readUInt32LE(1)];
      if (kind !== FRAME.message) {
        await this.#forward(size, (chunk) => sink?.(kind === FRAME.stdout ? "stdout" : "stderr", chunk));
        continue;
      }
      const payload = await this.#whole(size);
      const reply = payload && (JSON.parse(payload.toString()) as Reply);
      for (const line of reply?.trace ?? []) debug(`supervisor: ${line}`);
      reply?.warnings?.forEach(warn);
      if (reply?.error) throw errorFromData(reply.error);
      return reply;
    }
  }

  ask(request: Request): Promise<Reply | undefined> {
    this.channel.write(Buffer.from(`${JSON.stringify(request)}\n`));
    return this.receive();
  }
}

function connectToSupervisor(id: string): SupervisorConnection | undefined {
  // Through the directory's descriptor, the path fits the 108 bytes of a socket address.
  using directory = unlessMissing(() => scoped(openPath(containerPath(id))));
  const fd = directory && connectToPath(fdPath(directory.fd, SOCKET_NAME));
  return fd === undefined ? undefined : new SupervisorConnection(fd);
}

/** A container's supervisor or, when it has none, its lock. Disposing of it gives up either. */
export interface Reached extends Disposable {
  supervisor?: SupervisorConnection;
}

export async function reach(id: string): Promise<Reached> {
  for (let pause = 2; ; pause = Math.min(2 * pause, 100)) {
    const claim = tryClaim(id);
    if (claim) return claim;
    const supervisor = connectToSupervisor(id);
    if (supervisor) return { supervisor, [Symbol.dispose]: () => supervisor.close() };
    // Another command holds the lock, or a supervisor is about to listen or to end.
    await sleep(pause);
  }
}
