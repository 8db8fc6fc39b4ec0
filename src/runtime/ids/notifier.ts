// A running native/ids/.
import { close, ready, receiveMessage, scoped, sendMessage, socketPair } from "../../sys/descriptors.ts";
import { CubbyError, SystemError, tolerate } from "../../sys/errors.ts";
import { openOwnerTable } from "../../sys/owner-marks.ts";
import { nativeProgram, spawn, waitForExit } from "../../sys/processes.ts";
import type { SeccompFilter } from "../sandbox/spec.ts";

const LONGEST_GREETING = 4 + 8 * 4096;

export class Notifier implements Disposable {
  /** Settles with the exit status, which is 0 after disposal. */
  readonly exited: Promise<number>;
  /** Rejects where the kernel will not give a filter a listener. */
  readonly filter: Promise<SeccompFilter>;
  #control: number | undefined;

  constructor() {
    using table = scoped(openOwnerTable());
    const [ours, theirs] = socketPair("packets");
    using control = scoped(theirs);
    this.#control = ours;
    this.exited = waitForExit(spawn(nativeProgram("ids"), ["cubby-ids"], [], [table.fd, -1, -1, control.fd]));
    this.filter = ready(ours, "read").then(() => {
      const { data } = receiveMessage(ours, LONGEST_GREETING);
      if (data.length === 0) throw new CubbyError("NO_NOTIFIER", "the notifier ended at once");
      const flags = data.readInt32LE();
      if (flags < 0) throw new SystemError(-flags, "listen to a seccomp filter");
      return { flags, program: data.subarray(4) };
    });
  }

  /** Both take over the descriptor. */
  serve(listener: number, pid: number): void {
    using sent = scoped(listener);
    const control = this.#control;
    if (control === undefined) return;
    tolerate(["EPIPE", "ECONNRESET"], () => sendMessage(control, Buffer.from(Int32Array.of(pid).buffer), [sent.fd]));
  }

  addHostMount(fd: number): void {
    this.serve(fd, 0);
  }

  [Symbol.dispose](): void {
    if (this.#control !== undefined) close(this.#control);
    this.#control = undefined;
  }
}
