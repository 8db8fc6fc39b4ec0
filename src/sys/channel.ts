// Bytes in and out of a pipe, socket or pty, on the event loop. Node's streams take several milliseconds to load and
// allocate every chunk, and its tty streams write to a pty's master by blocking.
import { constants } from "node:os";
import { close, duplicate, setNonBlocking, shutDownWriting, watch } from "./descriptors.ts";
import { rawSyscall } from "./syscall.ts";

const AGAIN = -constants.errno.EAGAIN;
const F_SETPIPE_SZ = 1031;
const SO_SNDBUF = 7;
const SPLICE_F_NONBLOCK = 2;
const USUAL_PIPE_BYTES = 64 << 10;
const WIDE_BYTES = 512 << 10;
const NOTHING = Buffer.alloc(0);

/** Every channel reads into this. Its pages cost memory only once they are used. */
const incoming = Buffer.allocUnsafeSlow(WIDE_BYTES);

export interface Reader {
  /** The chunk is valid only during the call. */
  data(chunk: Buffer): void;
  /** The other side has ended, or has failed. */
  end(): void;
  /** Asked first during a flood. True when it has dealt with what the descriptor holds. */
  divert?(fd: number): boolean;
}

export class Channel {
  readonly fd: number;
  /** True once the reader has had `end`. */
  ended = false;
  readonly #closed = Promise.withResolvers<void>();
  #open = true;
  #reader: Reader | undefined;
  #stopReading: (() => void) | undefined;
  #writable = true;
  /** What waits to be written is a part of `#backlog`, which is kept for the next time. */
  #waiting: Buffer = NOTHING;
  #backlog: Buffer = NOTHING;
  #widened = false;
  #flushing: { stop(): void; done: PromiseWithResolvers<void> } | undefined;

  /** Takes over the descriptor, and makes it non-blocking. */
  constructor(fd: number) {
    this.fd = fd;
    setNonBlocking(fd);
  }

  get closed(): Promise<void> {
    return this.#closed.promise;
  }

  get isOpen(): boolean {
    return this.#open;
  }

  get isWritable(): boolean {
    return this.#writable;
  }

  /** Replaces any earlier reader. */
  read(reader: Reader): void {
    this.#reader = reader;
    if (this.ended || !this.#open) reader.end();
    else this.resume();
  }

  pause(): void {
    this.#stopReading?.();
    this.#stopReading = undefined;
  }

  resume(): void {
    if (this.#open && !this.ended) this.#stopReading ??= watch(this.fd, "read", () => this.#readOnce());
  }

  #readOnce(): void {
    if (this.#widened && this.#reader?.divert?.(this.fd)) return;
    const size = rawSyscall("read", this.fd, incoming, incoming.length);
    this.#widenFor(size);
    if (size > 0) this.#reader?.data(incoming.subarray(0, size));
    else if (size !== AGAIN) this.#endReading(); // EIO is how a pty's master says that every slave is closed
  }

  #endReading(): void {
    if (this.ended) return;
    this.pause();
    this.ended = true;
    this.#reader?.end();
  }

  /** What is left of the bytes. After a failure nothing is, since nobody is there to read. */
  #writeSome(bytes: Buffer): Buffer {
    const size = rawSyscall("write", this.fd, bytes, bytes.length);
    if (size < 0 && size !== AGAIN) this.#writable = false;
    return bytes.subarray(this.#writable ? Math.max(size, 0) : bytes.length);
  }

  /** Copies what cannot go at once, and then returns a promise that settles when all has gone or never will. */
  write(bytes: Buffer): Promise<void> | undefined {
    if (!this.#writable) return undefined;
    this.#widenFor(bytes.length);
    const rest = this.#flushing ? bytes : this.#writeSome(bytes);
    if (rest.length > 0) {
      this.#keep(rest);
      this.#flushing ??= this.#startFlushing();
    }
    return this.#flushing?.done.promise;
  }

  /** For a pipe: takes the pages of a readable descriptor, uncopied. A promise says when there is room for them. */
  splice(from: number): Promise<void> | boolean {
    if (!this.#writable || this.#flushing) return false;
    const size = rawSyscall("splice", from, 0, this.fd, 0, WIDE_BYTES, SPLICE_F_NONBLOCK);
    if (size !== AGAIN) return size > 0;
    this.#flushing = this.#startFlushing();
    return this.#flushing.done.promise;
  }

  #keep(bytes: Buffer): void {
    const waiting = this.#waiting;
    const size = waiting.length + bytes.length;
    if (size > this.#backlog.length) this.#backlog = Buffer.allocUnsafeSlow(2 * size);
    waiting.copy(this.#backlog);
    bytes.copy(this.#backlog, waiting.length);
    this.#waiting = this.#backlog.subarray(0, size);
  }

  /** Larger buffers in the kernel mean fewer wake-ups. They count against the user, so only a flood gets them. */
  #widenFor(bytes: number): void {
    if (this.#widened || bytes < USUAL_PIPE_BYTES) return;
    this.#widened = true;
    if (rawSyscall("fcntl", this.fd, F_SETPIPE_SZ, WIDE_BYTES) < 0)
      rawSyscall("setsockopt", this.fd, 1, SO_SNDBUF, Int32Array.of(WIDE_BYTES), 4);
  }

  #startFlushing(): { stop(): void; done: PromiseWithResolvers<void> } {
    const second = duplicate(this.fd); // the first may have its one watcher
    const unwatch = watch(second, "write", () => this.#flush());
    const stop = (): void => {
      unwatch();
      close(second);
    };
    return { stop, done: Promise.withResolvers() };
  }

  #flush(): void {
    this.#waiting = this.#writeSome(this.#waiting);
    if (this.#waiting.length === 0) this.#stopFlushing();
  }

  #stopFlushing(): void {
    this.#flushing?.stop();
    this.#flushing?.done.resolve();
    this.#flushing = undefined;
    this.#waiting = NOTHING;
  }

  /** Resolves when all that was written has gone, or never will. */
  async flushed(): Promise<void> {
    while (this.#flushing) await this.#flushing.done.promise;
  }

  /** For a socket: ends this direction alone, after what was written. */
  async endWriting(): Promise<void> {
    await this.flushed();
    if (this.#writable) shutDownWriting(this.fd);
    this.#writable = false;
  }

  close(): void {
    if (!this.#open) return;
    this.#open = false;
    this.#writable = false;
    this.#stopFlushing();
    this.#endReading();
    close(this.fd);
    this.#closed.resolve();
  }
}
