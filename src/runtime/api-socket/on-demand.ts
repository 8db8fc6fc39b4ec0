import { Socket } from "node:net";
import { createInterface } from "node:readline";
import { warn } from "../../base/diagnostics.ts";
import { reasonOf } from "../../base/errors.ts";
import { close, socketPair, watch } from "../../sys/descriptors.ts";
import { waitForExit } from "../../sys/processes.ts";
import { rawSyscall } from "../../sys/syscall.ts";
import { spawnChild } from "../rpc/child.ts";
import { SERVER_ARGUMENT, type ServerSettings } from "./protocol.ts";

/** Takes over a listening socket, and starts a server whenever a client connects and there is none. */
export class OnDemandServer {
  readonly #listener: number;
  readonly #settings: ServerSettings;
  #unwatch: (() => void) | undefined;
  #server: Promise<void> | undefined;
  #toServer: Socket | undefined;
  #isClosed = false;

  constructor(listener: number, settings: ServerSettings) {
    this.#listener = listener;
    this.#settings = settings;
    this.#awaitClient();
  }

  /** Resolves when the server has ended. */
  async close(): Promise<void> {
    this.#isClosed = true;
    this.#unwatch?.();
    this.#toServer?.end();
    await this.#server;
    close(this.#listener);
  }

  #awaitClient(): void {
    if (this.#isClosed) return;
    this.#unwatch = watch(this.#listener, "read", () => {
      this.#unwatch?.();
      this.#unwatch = undefined;
      this.#server = this.#runServer()
        .catch((error: unknown) => this.#turnClientAway(error))
        .then(() => this.#awaitClient());
    });
  }

  async #runServer(): Promise<void> {
    const [ours, theirs] = socketPair("stream");
    const toServer = new Socket({ fd: ours, allowHalfOpen: true });
    this.#toServer = toServer;
    using _closing = { [Symbol.dispose]: () => toServer.destroy() };
    const warnings = createInterface(toServer).on("error", () => warnings.close());
    const told = new Promise((resolve) => warnings.on("line", warn).on("close", resolve));
    toServer.on("error", () => {});
    const pid = await spawnChild(SERVER_ARGUMENT, [this.#listener, theirs]).finally(() => close(theirs));
    if (!this.#isClosed) toServer.write(`${JSON.stringify(this.#settings)}\n`);
    const [status] = await Promise.all([waitForExit(pid), told]);
    if (status !== 0 && status < 128) throw new Error(`it ended with status ${status}`);
  }

  /** Left waiting, the client would have the same start tried again without end. */
  #turnClientAway(error: unknown): void {
    warn(`the API server has failed: ${reasonOf(error)}`);
    const client = rawSyscall("accept4", this.#listener, null, null, 0);
    if (client >= 0) close(client);
  }
}
