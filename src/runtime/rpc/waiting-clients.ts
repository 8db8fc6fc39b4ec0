// How a client attaches to, or waits for, a container that has no supervisor, with no process to stand in for one.
// The client listens on a socket in the container's directory, whose name holds its request. Whoever next starts or
// removes the container connects to it. Both sides act under the container's lock, so no client is missed.
import { unlessMissing } from "../../base/errors.ts";
import { readdirSync, unlinkSync } from "../../base/fs.ts";
import { close, fdPath, O_CLOEXEC, scoped, watch } from "../../sys/descriptors.ts";
import { openPath } from "../../sys/files.ts";
import { randomHex, syscall } from "../../sys/syscall.ts";
import { connectToPath, openListener } from "../../sys/unix-sockets.ts";
import { containerPath } from "../records/containers.ts";
import { SupervisorConnection } from "./client.ts";
import type { Request } from "./protocol.ts";

type EarlyRequest = Request<"attach" | "wait">;

const PREFIX = "client-";
const STREAMS = ["stdin", "stdout", "stderr"] as const;

function socketName(request: EarlyRequest): string {
  const streams = request.op === "attach" ? STREAMS.filter((stream) => request[stream]) : [];
  return PREFIX + [request.op, ...streams, randomHex(8)].join("-");
}

function requestIn(name: string): EarlyRequest {
  const has = (word: string): boolean => name.includes(`-${word}-`);
  return has("attach")
    ? { op: "attach", stdin: has("stdin"), stdout: has("stdout"), stderr: has("stderr") }
    : { op: "wait" };
}

export class WaitingClient implements Disposable {
  readonly #listener: number;
  readonly #held: DisposableStack;

  /** For the holder of the container's lock. */
  constructor(id: string, request: EarlyRequest) {
    using held = new DisposableStack();
    const path = fdPath(held.adopt(openPath(containerPath(id)), close), socketName(request));
    this.#listener = held.adopt(openListener(path, "stream"), close);
    held.defer(() => unlessMissing(() => unlinkSync(path)));
    this.#held = held.move();
  }

  [Symbol.dispose](): void {
    this.#held.dispose();
  }

  /**
   * The connection of the next supervisor, which takes the request as made and, if it is "attach", as answered.
   * A removal makes one that closes with no message. Output waits in the kernel until this is called.
   */
  async accept(signal: AbortSignal): Promise<SupervisorConnection> {
    using held = this.#held;
    signal.throwIfAborted();
    const called = Promise.withResolvers<void>();
    const abort = (): void => called.reject(signal.reason);
    signal.addEventListener("abort", abort);
    held.defer(() => signal.removeEventListener("abort", abort));
    held.defer(watch(this.#listener, "read", called.resolve));
    await called.promise;
    return new SupervisorConnection(syscall("accept4", this.#listener, null, null, O_CLOEXEC), signal);
  }
}

/** For the holder of the container's lock: a connection to each client that is still there. */
export function callWaitingClients(id: string): { fd: number; request: EarlyRequest }[] {
  const names = (unlessMissing(() => readdirSync(containerPath(id))) ?? []).filter((name) => name.startsWith(PREFIX));
  if (names.length === 0) return [];
  using directory = scoped(openPath(containerPath(id)));
  return names.flatMap((name) => {
    const path = fdPath(directory.fd, name);
    const fd = connectToPath(path);
    unlessMissing(() => unlinkSync(path));
    return fd === undefined ? [] : [{ fd, request: requestIn(name) }];
  });
}

/** For a removal. The clients wake, and find the container gone, when the result is disposed of. */
export function dismissWaitingClients(id: string): Disposable {
  const connections = new DisposableStack();
  for (const { fd } of callWaitingClients(id)) connections.adopt(fd, close);
  return connections;
}
