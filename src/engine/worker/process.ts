// The parent's hold on a worker process.

import { Socket } from "node:net";
import { debug } from "../../base/diagnostics.ts";
import { spawnChild } from "../../runtime/rpc/child.ts";
import { close, socketPair } from "../../sys/descriptors.ts";
import { sendSignal, waitForExit } from "../../sys/processes.ts";
import { SIGKILL } from "../../sys/signals.ts";
import { WORKER_ARGUMENT } from "./argument.ts";
import { GRACE_MS } from "./protocol.ts";

export class WorkerProcess implements AsyncDisposable {
  /** To its descriptors from 3 on. */
  readonly sockets: Socket[];
  /** Resolves with its exit status once it has been reaped. */
  readonly exited: Promise<number>;
  readonly #pid: number;
  #isReaped = false;

  private constructor(pid: number, fds: number[]) {
    this.#pid = pid;
    // A worker that has died is noticed by the end of its replies.
    this.sockets = fds.map((fd) => new Socket({ fd }).on("error", () => {}));
    this.exited = waitForExit(pid).finally(() => {
      this.#isReaped = true;
    });
  }

  static async start(socketCount: number): Promise<WorkerProcess> {
    using ours = new DisposableStack();
    using theirs = new DisposableStack();
    const pairs = Array.from({ length: socketCount }, () => {
      const [near, far] = socketPair("stream");
      return { near: ours.adopt(near, close), far: theirs.adopt(far, close) };
    });
    const pid = await spawnChild(
      WORKER_ARGUMENT,
      pairs.map(({ far }) => far),
    );
    debug(`started a worker, process ${pid}`);
    ours.move();
    return new WorkerProcess(
      pid,
      pairs.map(({ near }) => near),
    );
  }

  /** Cancels whatever it is still doing. */
  dismiss(): void {
    for (const socket of this.sockets) socket.destroy();
  }

  /** It is killed if it takes too long to end. */
  async [Symbol.asyncDispose](): Promise<void> {
    this.dismiss();
    const timer = setTimeout(() => this.#isReaped || sendSignal(this.#pid, SIGKILL), GRACE_MS);
    await this.exited.finally(() => clearTimeout(timer));
  }
}
