// Fluentd's forward protocol, in its message mode.
import type { Socket } from "node:net";
import { Encoder, ExtData } from "@msgpack/msgpack";
import { randomHex } from "../../../sys/syscall.ts";
import { tlsOptions } from "../remote/certificates.ts";
import type { RemoteDriver } from "../remote/receiver.ts";
import {
  type Connection,
  describeAddress,
  openSocket,
  parseAddress,
  reconnecting,
  STREAM_BATCH,
  streamConnection,
} from "../remote/sockets.ts";

const CHUNK_ID_LENGTH = 24;

function eventTime(time: bigint): ExtData {
  const bytes = Buffer.alloc(8);
  bytes.writeUInt32BE(Number(time / 1_000_000_000n));
  bytes.writeUInt32BE(Number(time % 1_000_000_000n), 4);
  return new ExtData(0, bytes);
}

/** A record ends with its chunk id. The receiver answers in order, so the last id stands for the batch. */
function acknowledgement(socket: Socket, records: Buffer[]): Promise<void> {
  const id = records.at(-1)?.subarray(-CHUNK_ID_LENGTH) ?? "";
  let heard = Buffer.alloc(0);
  return new Promise((resolve, reject) => {
    const onClose = (): void => reject(new Error("no acknowledgement came"));
    const onData = (chunk: Buffer): void => {
      heard = Buffer.concat([heard.subarray(-CHUNK_ID_LENGTH), chunk]);
      if (!heard.includes(id)) return;
      socket.off("data", onData).off("close", onClose);
      resolve();
    };
    socket.on("data", onData).once("close", onClose);
  });
}

interface Exchange {
  wantsAck: boolean;
  /** 0 is no limit, for each of these. */
  writeMs: number;
  readMs: number;
  lifetimeMs: number;
}

function forwardConnection(socket: Socket, { wantsAck, writeMs, readMs, lifetimeMs }: Exchange): Connection {
  const { send, close } = streamConnection(socket);
  const opened = Date.now();
  return {
    close,
    async send(records) {
      if (lifetimeMs > 0 && Date.now() - opened > lifetimeMs) throw new Error("the connection is due for renewal");
      socket.setTimeout(writeMs);
      const written = send(records).then(() => socket.setTimeout(wantsAck ? readMs : 0));
      await Promise.all([written, wantsAck && acknowledgement(socket, records)]);
      socket.setTimeout(0);
    },
  };
}

export const driver: RemoteDriver = {
  keys: `address async async-connect async-reconnect-interval buffer-limit max-retries read-timeout request-ack retry-wait
    sub-second-precision write-timeout`
    .split(/\s+/)
    .map((key) => `fluentd-${key}`),
  prepare(options, { container, tag, attributes }) {
    const text = options.text("fluentd-address") ?? "";
    const address = parseAddress(
      options,
      "fluentd-address",
      text.includes("://") ? text : `tcp://${text}`,
      ["tcp", "tls", "unix"],
      24224,
    );
    const tls = address.scheme === "tls" ? tlsOptions(options) : undefined;
    const exchange = {
      wantsAck: options.boolean("fluentd-request-ack") ?? false,
      writeMs: options.milliseconds("fluentd-write-timeout") ?? 0,
      readMs: options.milliseconds("fluentd-read-timeout") ?? 0,
      lifetimeMs: options.milliseconds("fluentd-async-reconnect-interval") ?? 0,
    };
    const isPrecise = options.boolean("fluentd-sub-second-precision");
    const encoder = new Encoder();
    const open = async (): Promise<Connection> => forwardConnection(await openSocket(address, tls), exchange);
    return {
      transport: reconnecting(describeAddress(address), STREAM_BATCH, open),
      connectsLater: options.boolean("fluentd-async") ?? options.boolean("fluentd-async-connect"),
      mostRecords: options.size("fluentd-buffer-limit", 1024),
      retry: { waitMs: options.milliseconds("fluentd-retry-wait"), most: options.integer("fluentd-max-retries", 0) },
      encode({ stream, text: log, time, piece }) {
        const record = {
          ...attributes,
          container_id: container.id,
          container_name: `/${container.name}`,
          source: stream,
          log,
          ...(piece && {
            partial_message: "true",
            partial_id: piece.id,
            partial_ordinal: String(piece.ordinal),
            partial_last: String(piece.last),
          }),
        };
        const when = isPrecise ? eventTime(time) : Number(time / 1_000_000_000n);
        const extras = exchange.wantsAck ? { chunk: randomHex(CHUNK_ID_LENGTH / 2) } : {};
        return Buffer.from(encoder.encodeSharedRef([tag, when, record, extras]));
      },
    };
  },
};
