// Docker's Engine API on connections that the caller provides. It keeps nothing between requests.

import { createServer, IncomingMessage, type Server, ServerResponse } from "node:http";
import { type WarningListener, withWarnings } from "../base/diagnostics.ts";
import { reasonOf } from "../base/errors.ts";
import { LONGEST_TIMER_MS } from "../base/timers.ts";
import { cancelPreparedStarts } from "../engine/containers/prepare.ts";
import { trimHeapAfterRequest } from "../engine/heap.ts";
import { acceptConnections } from "../engine/system/api-socket.ts";
import { dispatch, findTarget } from "./dispatch.ts";
import { Connection } from "./http/connection.ts";
import type { Exchange } from "./http/exchange.ts";

const LARGEST_HEAD = 1 << 20;

export interface ServerOptions {
  /** It stops after this long without a request under way. With 0 it never does. */
  idleSeconds?: number;
  /** Gets the warnings for which a response has no place. It must not block. */
  log: WarningListener;
  onLabels?: Exchange["noteLabels"];
}

/** Node hands over the connection of a request whose `upgrade` is true. In Docker's API the path decides that. */
class Request extends IncomingMessage {
  get upgrade(): boolean {
    return Boolean(findTarget(this).route?.hijacks);
  }

  set upgrade(_byHeaders: boolean) {}
}

export class ApiServer {
  readonly #options: ServerOptions;
  readonly #http: Server;
  readonly #connections = new Set<Connection>();
  readonly #requests = new Set<Promise<void>>();
  readonly #stopping = Promise.withResolvers<void>();
  #idleTimer: NodeJS.Timeout | undefined;

  constructor(options: ServerOptions) {
    this.#options = options;
    const settings = { requestTimeout: 0, keepAliveTimeout: 0, requireHostHeader: false, maxHeaderSize: LARGEST_HEAD };
    this.#http = Object.assign(createServer({ ...settings, IncomingMessage: Request }), { httpAllowHalfOpen: true });
    this.#http.on("request", (request, response) => this.#answer(request, response));
    this.#http.on("upgrade", (request, connection: Connection, head) => this.#answerLast(request, connection, head));
    // A fault in one request's work must not end the others.
    process.removeAllListeners("uncaughtException");
    process.on("uncaughtException", (error) => options.log(`internal error: ${error?.stack ?? reasonOf(error)}`));
  }

  /** Makes `serve` or `serveOne` cancel what is under way, and return. */
  stop(): void {
    this.#stopping.resolve();
  }

  /** Serves a listening socket until it is idle or stopped. */
  async serve(listener: number): Promise<void> {
    const stopAccepting = acceptConnections(listener, (fd) => this.#admit(fd));
    this.#restartIdleTimer();
    await this.#stopping.promise;
    stopAccepting();
    await this.#finish();
  }

  /** Serves a connected socket until it closes. */
  async serveOne(fd: number): Promise<void> {
    this.#admit(fd).on("close", () => this.stop());
    await this.#stopping.promise;
    await this.#finish();
  }

  async #finish(): Promise<void> {
    for (const connection of this.#connections) connection.destroy();
    await Promise.all(this.#requests);
    clearTimeout(this.#idleTimer);
    cancelPreparedStarts();
  }

  #admit(fd: number): Connection {
    const connection = new Connection(fd);
    this.#connections.add(connection);
    connection.on("close", () => this.#connections.delete(connection));
    this.#restartIdleTimer();
    this.#http.emit("connection", connection);
    return connection;
  }

  #restartIdleTimer(): void {
    const { idleSeconds } = this.#options;
    clearTimeout(this.#idleTimer);
    if (!idleSeconds || this.#requests.size > 0) return;
    const isSending = (): boolean => this.#connections.values().some(({ writableLength }) => writableLength > 0);
    const expire = (): void => (isSending() ? this.#restartIdleTimer() : this.stop());
    this.#idleTimer = setTimeout(expire, Math.min(idleSeconds * 1000, LONGEST_TIMER_MS));
  }

  #answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { log, onLabels = () => {} } = this.#options;
    const answered = withWarnings(log, () => dispatch(request, response, onLabels)).finally(() => {
      this.#requests.delete(answered);
      trimHeapAfterRequest();
      this.#restartIdleTimer();
    });
    this.#requests.add(answered);
    this.#restartIdleTimer();
    return answered;
  }

  /** The HTTP parser has let go of the connection, so no request can follow this one. */
  async #answerLast(request: IncomingMessage, connection: Connection, head: Buffer): Promise<void> {
    if (head.length > 0) connection.unshift(head);
    const response = Object.assign(new ServerResponse(request), { shouldKeepAlive: false });
    response.assignSocket(connection);
    await this.#answer(request, response);
    connection.destroySoon();
  }
}
