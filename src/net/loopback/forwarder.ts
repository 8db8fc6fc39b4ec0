// Carries the traffic of published ports to where a traced container really listens.
import { createSocket, type Socket as DatagramSocket, type RemoteInfo } from "node:dgram";
import { connect, createServer, type Socket } from "node:net";
import { familyOf } from "../../base/ip.ts";
import type { Transport } from "../../sys/sockets.ts";
import { syscall } from "../../sys/syscall.ts";
import type { BoundPort } from "../ports.ts";
import { GATEWAY_SOURCE } from "./addresses.ts";

const F_DUPFD_CLOEXEC = 1030;
const BACKLOG = 65535;
const MOST_EXCHANGES = 4096;
const SILENT_EXCHANGE_MS = 120_000;
const SILENT_DRAIN_MS = 3000;
const STREAM_OPTIONS = { allowHalfOpen: true, noDelay: true, keepAlive: true, keepAliveInitialDelay: 60_000 };

type PortFinder = (transport: Transport, port: number) => number | undefined;

/** A stream that was cut short must not look complete. */
function reset(socket: Socket): void {
  if (socket.connecting || socket.writableEnded) socket.destroy();
  else if (!socket.destroyed) socket.resetAndDestroy();
}

export class Forwarder implements AsyncDisposable {
  readonly #address: string;
  readonly #find: PortFinder;
  readonly #listeners = new DisposableStack();
  readonly #clients = new Set<Socket>();
  /** By the published socket and the client. The one that was used last comes last. */
  readonly #exchanges = new Map<string, { socket: DatagramSocket; timer: NodeJS.Timeout }>();

  /** The caller keeps the ports' descriptors. */
  constructor(ports: BoundPort[], address: string, find: PortFinder) {
    this.#address = address;
    this.#find = find;
    for (const port of ports) {
      const fd = syscall("fcntl", port.fd, F_DUPFD_CLOEXEC, 0);
      const listener = port.transport === "tcp" ? this.#serveStreams(port, fd) : this.#serveDatagrams(port, fd);
      this.#listeners.defer(() => void listener.close());
    }
  }

  #serveStreams({ containerPort }: BoundPort, fd: number): { close(): unknown } {
    const server = createServer(STREAM_OPTIONS, (client) => this.#carry(client, this.#find("tcp", containerPort)));
    return server.on("error", () => {}).listen({ fd }, BACKLOG);
  }

  #carry(client: Socket, port: number | undefined): void {
    this.#clients.add(client.on("close", () => this.#clients.delete(client)).on("error", () => {}));
    if (!port) return void client.resetAndDestroy();
    const server = connect({ ...STREAM_OPTIONS, host: this.#address, port });
    // What the container sent before its reset still reaches the client.
    server.on("error", () => void client.write("", () => reset(client)));
    client.on("close", () => (client.readableEnded && client.writableFinished) || reset(server));
    client.pipe(server).pipe(client);
  }

  #serveDatagrams({ containerPort, hostAddress }: BoundPort, fd: number): { close(): unknown } {
    const published = createSocket(`udp${familyOf(hostAddress)}`).on("error", () => {});
    published.on("message", (data, client) => {
      const port = this.#find("udp", containerPort);
      if (port) this.#exchangeOf(published, fd, client).send(data, port, this.#address);
    });
    return published.bind({ fd });
  }

  #exchangeOf(published: DatagramSocket, fd: number, { address, port }: RemoteInfo): DatagramSocket {
    const key = `${fd} ${address} ${port}`;
    let exchange = this.#exchanges.get(key);
    if (!exchange) {
      if (this.#exchanges.size === MOST_EXCHANGES) this.#forget(this.#exchanges.keys().next().value ?? "");
      const socket = createSocket("udp4").on("error", () => {});
      const timer = setTimeout(() => this.#forget(key), SILENT_EXCHANGE_MS);
      socket.bind(0, GATEWAY_SOURCE).on("message", (data, sender) => {
        if (sender.address === this.#address) published.send(data, port, address);
        timer.refresh();
      });
      exchange = { socket, timer };
    }
    this.#exchanges.delete(key);
    this.#exchanges.set(key, exchange);
    exchange.timer.refresh();
    return exchange.socket;
  }

  #forget(key: string): void {
    const exchange = this.#exchanges.get(key);
    this.#exchanges.delete(key);
    clearTimeout(exchange?.timer);
    exchange?.socket.close();
  }

  /** Waits while what the container sent is still moving. */
  async [Symbol.asyncDispose](): Promise<void> {
    for (const key of [...this.#exchanges.keys()]) this.#forget(key);
    this.#listeners.dispose();
    const drained = [...this.#clients].map((client) => {
      const closed = new Promise((resolve) => client.once("close", resolve));
      client.setTimeout(SILENT_DRAIN_MS, () => reset(client));
      if (client.writableFinished) client.destroy();
      else client.once("finish", () => client.destroy());
      return closed;
    });
    await Promise.all(drained);
  }
}
