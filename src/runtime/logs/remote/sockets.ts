// Transports over TCP, TLS, UDP and Unix sockets. Each connects when first used, and again after a failure.
import { once } from "node:events";
import { connect, isIPv6, type Socket } from "node:net";
import type { ConnectionOptions } from "node:tls";
import { UnixDatagrams } from "../../../sys/datagrams.ts";
import type { LogOptions } from "../options.ts";
import type { Transport } from "./receiver.ts";

export interface Address {
  scheme: string;
  host: string;
  port: number;
  /** For a Unix socket. */
  path?: string;
}

export interface Connection {
  send(records: Buffer[]): Promise<void>;
  close(): void;
}

const CONNECT_MS = 10_000;
export const STREAM_BATCH = { records: Infinity, bytes: 64 << 10 };
export const ONE_AT_A_TIME = { records: 1, bytes: Infinity };

export function parseAddress(
  options: LogOptions,
  key: string,
  text: string,
  schemes: string[],
  usualPort?: number,
): Address {
  const refuse = (): never =>
    options.invalid(key, `an address in the form proto://address, where proto is ${schemes.join(" or ")}`);
  const [, scheme = "", rest = ""] = /^([^:]*):\/\/(.*)$/s.exec(text) ?? [];
  if (!schemes.includes(scheme)) refuse();
  if (scheme.startsWith("unix")) return rest.startsWith("/") ? { scheme, host: "", port: 0, path: rest } : refuse();
  const url = URL.parse(`tcp://${rest.replace(/^(?=:|$)/, "127.0.0.1")}`);
  const port = Number(url?.port || usualPort);
  if (!url || !port || url.pathname.length > 1) return refuse();
  return { scheme, host: url.hostname.replace(/^\[|\]$/g, ""), port };
}

export function describeAddress({ scheme, host, port, path }: Address): string {
  return `${scheme}://${path ?? `${isIPv6(host) ? `[${host}]` : host}:${port}`}`;
}

export function reconnecting(name: string, batch: Transport["batch"], open: () => Promise<Connection>): Transport {
  let current: Promise<Connection> | undefined;
  const close = (): void => {
    current?.then((connection) => connection.close()).catch(() => {});
    current = undefined;
  };
  const use = async (action?: (connection: Connection) => Promise<void>): Promise<void> => {
    current ??= open();
    const used = current;
    try {
      const connection = await used;
      await action?.(connection);
    } catch (error) {
      if (current === used) close();
      throw error;
    }
  };
  return { name, batch, close, connect: () => use(), send: (records) => use((connection) => connection.send(records)) };
}

/** Anything that the receiver says is dropped, unless the caller listens. */
export async function openSocket({ host, port, path }: Address, tls?: ConnectionOptions): Promise<Socket> {
  const servername = /[a-z]/i.test(host) && !isIPv6(host) ? host : undefined;
  const socket = tls
    ? (await import("node:tls")).connect({ host, port, servername, ...tls })
    : path
      ? connect(path)
      : connect(port, host);
  socket.on("error", () => {}).on("timeout", () => socket.destroy(new Error("timed out")));
  await once(socket.setTimeout(CONNECT_MS), tls ? "secureConnect" : "connect");
  return socket.setTimeout(0).setNoDelay().resume();
}

export function streamConnection(socket: Socket): Connection {
  return {
    send: (records) =>
      new Promise((resolve, reject) =>
        socket.write(Buffer.concat(records), (error) => (error ? reject(error) : resolve())),
      ),
    close: () => socket.destroy(),
  };
}

export function streamTransport(address: Address, tls?: ConnectionOptions): Transport {
  return reconnecting(describeAddress(address), STREAM_BATCH, async () =>
    streamConnection(await openSocket(address, tls)),
  );
}

export function unixDatagramConnection(path: string): Connection {
  const socket = new UnixDatagrams(path);
  return { send: (records) => socket.send(Buffer.concat(records)), close: () => socket.close() };
}

/** `split` makes the datagrams of one record. */
export function udpTransport(address: Address, split = (record: Buffer): Buffer[] => [record]): Transport {
  return reconnecting(describeAddress(address), ONE_AT_A_TIME, async () => {
    const target = await (await import("node:dns/promises")).lookup(address.host, { order: "ipv4first" });
    const socket = (await import("node:dgram"))
      .createSocket(target.family === 6 ? "udp6" : "udp4")
      .on("error", () => {});
    return {
      async send(records) {
        // UDP promises nothing, so a datagram that cannot go is not tried again.
        for (const datagram of records.flatMap(split))
          await new Promise((sent) => socket.send(datagram, address.port, target.address, sent));
      },
      close: () => socket.close(),
    };
  });
}
