import { hostname } from "node:os";
import { deflateSync, gzipSync } from "node:zlib";
import { randomHex } from "../../../sys/syscall.ts";
import { commandOf } from "../../records/config.ts";
import { type RemoteDriver, SEVERITY } from "../remote/receiver.ts";
import { parseAddress, streamTransport, udpTransport } from "../remote/sockets.ts";

const UDP_KEYS = ["gelf-compression-type", "gelf-compression-level"];
const TCP_KEYS = ["gelf-tcp-max-reconnect", "gelf-tcp-reconnect-delay"];
const DATAGRAM = 1420;
const CHUNK = DATAGRAM - 12;
const MOST_CHUNKS = 128;

/** A chunk starts with two magic bytes, the id of its message, its number and their count. */
function chunks(message: Buffer): Buffer[] {
  if (message.length <= DATAGRAM) return [message];
  const start = Buffer.from(`1e0f${randomHex(8)}`, "hex");
  const count = Math.ceil(message.length / CHUNK);
  return Array.from({ length: count > MOST_CHUNKS ? 0 : count }, (_, index) =>
    Buffer.concat([start, Buffer.of(index, count), message.subarray(index * CHUNK, (index + 1) * CHUNK)]),
  );
}

export const driver: RemoteDriver = {
  keys: ["gelf-address", ...UDP_KEYS, ...TCP_KEYS],
  prepare(options, { container, tag, attributes }) {
    const address = parseAddress(options, "gelf-address", options.required("gelf-address"), ["udp", "tcp"]);
    const isUdp = address.scheme === "udp";
    const misplaced = (isUdp ? TCP_KEYS : UDP_KEYS).find((key) => options.has(key));
    if (misplaced) options.refuse(`${misplaced} is only supported on ${isUdp ? "TCP" : "UDP"}`);
    const level = options.integer("gelf-compression-level", -1, 9) ?? 1;
    const compression = options.choice("gelf-compression-type", ["gzip", "zlib", "none"]) ?? "gzip";
    const compress = (message: Buffer): Buffer =>
      compression === "none" ? message : (compression === "gzip" ? gzipSync : deflateSync)(message, { level });
    const delay = options.integer("gelf-tcp-reconnect-delay", 0, 86_400);
    const constant = {
      ...Object.fromEntries(Object.entries(attributes).map(([name, value]) => [name.replace(/^_?/, "_"), value])),
      _command: commandOf(container.config).join(" "),
      _container_id: container.id,
      _container_name: container.name,
      _created: container.created,
      _image_id: container.imageId,
      _image_name: container.config.Image,
      _tag: tag,
    };
    const host = hostname();
    return {
      transport: isUdp ? udpTransport(address, (message) => chunks(compress(message))) : streamTransport(address),
      retry: { most: options.integer("gelf-tcp-max-reconnect", 0), waitMs: delay && delay * 1000 },
      encode({ stream, text, time }) {
        if (text === "") return undefined;
        const timestamp = Number(time / 1_000_000n) / 1000;
        const message = { version: "1.1", host, short_message: text, timestamp, level: SEVERITY[stream], ...constant };
        return Buffer.from(JSON.stringify(message) + (isUdp ? "" : "\0"));
      },
    };
  },
};
