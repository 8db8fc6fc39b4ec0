import { constants } from "node:os";
import { Duplex } from "node:stream";
import { close, duplicate, ready, watch } from "../../sys/descriptors.ts";
import { rawSyscall } from "../../sys/syscall.ts";
import { resizeTerminal, type TerminalSize } from "../../sys/terminal.ts";

const AGAIN = -constants.errno.EAGAIN;

/** A pty's master as a stream. Node's own tty streams write to a master by blocking, and can lose its last output. */
export class Terminal extends Duplex {
  readonly #fd: number;
  #stopReading: (() => void) | undefined;

  constructor(master: number) {
    super();
    this.#fd = master;
    this._read();
  }

  resize(size: TerminalSize): void {
    if (!this.destroyed) resizeTerminal(this.#fd, size);
  }

  #pauseReading(): void {
    this.#stopReading?.();
    this.#stopReading = undefined;
  }

  override _read(): void {
    this.#stopReading ??= watch(this.#fd, "read", () => {
      const buffer = Buffer.allocUnsafe(4096);
      const size = rawSyscall("read", this.#fd, buffer, buffer.length);
      // EIO is how a master says that every slave is closed.
      if (size !== AGAIN && !this.push(size > 0 ? buffer.subarray(0, size) : null)) this.#pauseReading();
    });
  }

  async #writeAll(chunk: Buffer): Promise<void> {
    for (let rest = chunk; rest.length > 0 && !this.destroyed && !this.readableEnded; ) {
      const size = rawSyscall("write", this.#fd, rest, rest.length);
      if (size >= 0) rest = rest.subarray(size);
      else if (size !== AGAIN) return;
      else {
        const second = duplicate(this.#fd); // the first already has its watcher
        await ready(second, "write");
        close(second);
      }
    }
  }

  override _write(chunk: Buffer, _encoding: string, done: (error?: Error) => void): void {
    this.#writeAll(chunk).then(() => done(), done);
  }

  override _destroy(_error: Error | null, done: () => void): void {
    this.#pauseReading();
    close(this.#fd);
    done();
  }
}
