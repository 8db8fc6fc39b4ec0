// A running native/ids/.

import { CubbyError, SystemError, tolerate } from "../../base/errors.ts";
import { openOwnerTable } from "../../store/stored-owner.ts";
import { close, ready, receiveMessage, scoped, sendMessage, socketPair } from "../../sys/descriptors.ts";
import { nativeProgram, spawn, waitForExit } from "../../sys/processes.ts";
import type { IdOptions, ProcessUser, SeccompFilter } from "../spec.ts";

const LONGEST_GREETING = 4 + 8 * 4096;
/** What stands in a message in place of a pid. */
const [HOST_MOUNT, USER_QUERY, STORE_MOUNT, WATCH] = [0, -1, -2, -3];
const MOST_PIDS = 1 << 14;
const NOT_SERVED = 0xffffffff;
/** The kernel updates restartable sequences at each switch to the notifier, which has no use for them. */
const ENVIRONMENT = ["GLIBC_TUNABLES=glibc.pthread.rseq=0"];

function packed(numbers: number[]): Buffer {
  return Buffer.from(Int32Array.from(numbers).buffer);
}

export class Notifier implements Disposable {
  /** Settles with the exit status, which is 0 after disposal. */
  readonly exited: Promise<number>;
  /** Rejects where the kernel will not give a filter a listener. */
  readonly filter: Promise<SeccompFilter>;
  #control: number | undefined;

  constructor({ caller, everyone }: IdOptions = {}) {
    const args = caller ? [`${caller.uid}`, `${caller.gid}`, ...(everyone ? ["everyone"] : [])] : [];
    using table = scoped(openOwnerTable());
    const [ours, theirs] = socketPair("packets");
    using control = scoped(theirs);
    this.#control = ours;
    this.exited = waitForExit(
      spawn(nativeProgram("ids"), ["cubby-ids", ...args], ENVIRONMENT, [table.fd, -1, -1, control.fd]),
    );
    this.filter = ready(ours, "read").then(() => {
      const { data } = receiveMessage(ours, LONGEST_GREETING);
      if (data.length === 0) throw new CubbyError("NO_NOTIFIER", "the notifier ended at once");
      const flags = data.readInt32LE();
      if (flags < 0) throw new SystemError(-flags, "listen to a seccomp filter");
      return { flags, program: data.subarray(4) };
    });
  }

  /** Takes over the descriptor, as the methods below do. */
  #send(subject: number, fd: number): void {
    using sent = scoped(fd);
    const control = this.#control;
    if (control !== undefined)
      tolerate(["EPIPE", "ECONNRESET"], () => sendMessage(control, packed([subject]), [sent.fd]));
  }

  serve(listener: number, pid: number): void {
    this.#send(pid, listener);
  }

  /** For the listener of a process whose ids are real. */
  watch(listener: number): void {
    this.#send(WATCH, listener);
  }

  addMount(fd: number, of: "host" | "store"): void {
    this.#send(of === "host" ? HOST_MOUNT : STORE_MOUNT, fd);
  }

  /** The effective ids of those of the processes that it serves. */
  async usersOf(pids: number[]): Promise<ProcessUser[]> {
    const [ours, theirs] = socketPair("packets");
    using line = scoped(ours);
    sendMessage(line.fd, packed(pids.slice(0, MOST_PIDS)));
    this.#send(USER_QUERY, theirs);
    await ready(line.fd, "read");
    const answer = tolerate(["ECONNRESET"], () => receiveMessage(line.fd, 8 * pids.length).data) ?? Buffer.alloc(0);
    return pids
      .slice(0, answer.length / 8)
      .map((pid, index) => ({ pid, uid: answer.readUInt32LE(8 * index), gid: answer.readUInt32LE(8 * index + 4) }))
      .filter(({ uid }) => uid !== NOT_SERVED);
  }

  [Symbol.dispose](): void {
    if (this.#control !== undefined) close(this.#control);
    this.#control = undefined;
  }
}
