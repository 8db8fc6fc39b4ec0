import { Socket } from "node:net";
import { sleep } from "../../base/timers.ts";
import { hasUnreadOutput, isHungUp } from "../../engine/system/api-socket.ts";

const HANG_UP_POLL_MS = 250;
const READ_WAIT_MS = 500;

/** One client. It may end its sending side and still expect answers, so the end of its input does not mean it has left. */
export class Connection extends Socket {
  /** What it has sent is a process's input, which must arrive even if the client has left. */
  keepsInput = false;
  readonly #fd: number;
  #drain: Promise<void> | undefined;

  constructor(fd: number) {
    super({ fd, allowHalfOpen: true });
    this.#fd = fd;
    this.on("error", () => {}); // "close" follows
    this.on("end", () => this.#closeIfLeft());
  }

  #closeIfLeft(): void {
    if (this.destroyed || (this.keepsInput && this.readableLength > 0)) return;
    if (!this.writableEnded && isHungUp(this.#fd)) this.destroy();
  }

  /** Calls back when the client has gone, even if nothing is being read or written. */
  watchForLeaving(onLeft: () => void): Disposable {
    const timer = setInterval(() => this.#closeIfLeft(), HANG_UP_POLL_MS);
    this.on("close", onLeft);
    if (this.destroyed) onLeft();
    return {
      [Symbol.dispose]: () => {
        clearInterval(timer);
        this.off("close", onLeft);
      },
    };
  }

  /** Resolves when more may be written, or the client has gone. Undefined if that is so already. */
  drained(): Promise<void> | undefined {
    if (!this.writableNeedDrain) return undefined;
    this.#drain ??= new Promise((resolve) => {
      const done = (): void => {
        this.off("drain", done).off("close", done);
        this.#drain = undefined;
        resolve();
      };
      this.on("drain", done).on("close", done);
    });
    return this.#drain;
  }

  /** Gives the client a moment to read all that was written so far. */
  async untilRead(): Promise<void> {
    const deadline = performance.now() + READ_WAIT_MS;
    while (!this.destroyed && hasUnreadOutput(this.#fd) && performance.now() < deadline) await sleep(1);
  }
}
