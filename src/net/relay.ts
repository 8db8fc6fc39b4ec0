// One container's connection to its network's relay, whose messages native/relay/members.c describes.

import { CubbyError, hasCode, tolerate } from "../base/errors.ts";
import { addressBytes } from "../base/ip.ts";
import { sleep } from "../base/timers.ts";
import { close, receiveMessage, sendMessage, shutDownWriting, watch } from "../sys/descriptors.ts";
import { setBufferSize } from "../sys/sockets.ts";
import type { Gateway } from "./gateway.ts";
import type { Member } from "./members.ts";
import type { NameService } from "./name-service.ts";
import { BURST_BYTES } from "./name-sockets.ts";
import { lockNetworks } from "./networks.ts";
import type { BoundPort } from "./ports.ts";
import { dialRelay } from "./relay-process.ts";

const TUPLE_END = 45;
const LARGEST_MESSAGE = TUPLE_END + 4096;
const PATIENCE_MS = 2000;
const FIRST_TRIES = 5;
const GONE = ["EPIPE", "ECONNRESET", "EAGAIN"];

function message(kind: string, ...fields: Buffer[]): Buffer {
  return Buffer.concat([Buffer.from(kind), ...fields]);
}

export class RelayLink implements AsyncDisposable {
  readonly #gateway: Gateway;
  readonly #greeting: Buffer;
  readonly #names: NameService;
  readonly #welcomed = Promise.withResolvers<void>();
  #connection: { fd: number; stop: () => void; closed: PromiseWithResolvers<void> } | undefined;
  #ports: BoundPort[] = [];
  #failures = 0;
  #state: "joining" | "joined" | "leaving" = "joining";

  /** Under `lockNetworks`. */
  constructor(gateway: Gateway, { ipv4, ipv6 = "::" }: Member, names: NameService) {
    this.#gateway = gateway;
    this.#greeting = message("J", addressBytes(`::ffff:${ipv4}`), addressBytes(ipv6));
    this.#names = names;
    this.#welcomed.promise.catch(() => {});
    this.#connect(gateway.fresh);
  }

  /** Resolves once the relay will see the container's first packet. */
  ready(): Promise<void> {
    return this.#welcomed.promise;
  }

  #connect(replace: boolean): void {
    const fd = dialRelay(this.#gateway, replace);
    setBufferSize(fd, "send", BURST_BYTES);
    this.#connection = { fd, stop: watch(fd, "read", () => this.#receive(fd)), closed: Promise.withResolvers() };
    this.#sendIfRoom(this.#greeting);
  }

  #sendIfRoom(data: Buffer): void {
    const fd = this.#connection?.fd;
    if (fd !== undefined) tolerate([...GONE, "EMSGSIZE"], () => sendMessage(fd, data));
  }

  #hangUp(): void {
    const connection = this.#connection;
    this.#connection = undefined;
    if (!connection) return;
    connection.stop();
    close(connection.fd);
    connection.closed.resolve();
  }

  #receive(fd: number): void {
    const { data, fds } = tolerate(GONE, () => receiveMessage(fd, LARGEST_MESSAGE)) ?? { data: Buffer.of(), fds: [] };
    const kind = data.toString("latin1", 0, 1);
    if (kind === "D") {
      const reply = (answer: Buffer): void => this.#sendIfRoom(Buffer.concat([data.subarray(0, TUPLE_END), answer]));
      this.#names.answerDatagram(data.subarray(TUPLE_END), reply);
    } else if (kind === "S" && fds[0] !== undefined) this.#names.answerStream(fds[0]);
    else if (kind === "J" && this.#state !== "leaving") {
      this.#failures = 0;
      this.#state = "joined";
      this.#welcomed.resolve();
      void this.#sendPorts();
    } else if (kind === "") {
      this.#hangUp();
      this.#retry();
    }
  }

  #retry(): void {
    if (this.#state === "leaving") return;
    if (this.#state === "joining" && this.#failures === FIRST_TRIES) {
      const text = `the relay of network ${this.#gateway.network.name} does not start`;
      this.#welcomed.reject(new CubbyError("NO_RELAY", text, { hint: "Use --network host, or run 'cubby doctor'." }));
      return;
    }
    const reconnect = async (): Promise<void> => {
      using _lock = await lockNetworks();
      if (this.#state !== "leaving") this.#connect(false);
    };
    setTimeout(() => reconnect().catch(() => this.#retry()), Math.min(2 ** this.#failures++, PATIENCE_MS));
  }

  async #sendPorts(): Promise<void> {
    const [connection, ports] = [this.#connection, this.#ports];
    for (let index = -1; connection && index < ports.length; ) {
      if (connection !== this.#connection || ports !== this.#ports) return;
      const port = ports[index];
      const number = Buffer.from(Uint16Array.of(port?.containerPort ?? 0).buffer).swap16();
      try {
        if (port) sendMessage(connection.fd, message(port.transport === "tcp" ? "T" : "U", number), [port.fd]);
        else sendMessage(connection.fd, message("W"));
        index++;
      } catch (error) {
        if (!hasCode(error, "EAGAIN", "ETOOMANYREFS")) return; // the next relay gets them all
        await sleep(1);
      }
    }
  }

  /** Makes these the ports that lead to the container through this network. The caller keeps the sockets. */
  async publish(ports: BoundPort[]): Promise<void> {
    if (ports.length === this.#ports.length) return;
    this.#ports = ports;
    await this.#sendPorts();
  }

  /** Waits only if there are ports, which are not free while the relay has their sockets. */
  async [Symbol.asyncDispose](): Promise<void> {
    this.#state = "leaving";
    if (this.#connection && this.#ports.length > 0) {
      const timer = setTimeout(() => this.#hangUp(), PATIENCE_MS);
      shutDownWriting(this.#connection.fd);
      await this.#connection.closed.promise;
      clearTimeout(timer);
    }
    this.#hangUp();
  }
}
