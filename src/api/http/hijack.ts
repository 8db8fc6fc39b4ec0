// A process's streams on a connection: raw for a terminal, and otherwise in Docker's frames.
import type { Exchange } from "./exchange.ts";

export type StreamName = "stdout" | "stderr";

/** A client's side of an attachment. */
export interface Streams {
  input: AsyncIterable<Uint8Array>;
  /** It copies the chunk. The result, if there is one, settles when the client can take more. */
  output(stream: StreamName, chunk: Buffer): Promise<void> | undefined;
}

const HEADER_BYTES = 8;

export function frame(stream: StreamName, payload: Buffer): Buffer {
  const framed = Buffer.allocUnsafe(HEADER_BYTES + payload.length);
  framed.writeUInt32LE(stream === "stdout" ? 1 : 2);
  framed.writeUInt32BE(payload.length, 4);
  payload.copy(framed, HEADER_BYTES);
  return framed;
}

export function streamType(version: number, isFramed: boolean): string {
  return `application/vnd.docker.${isFramed && version >= 42 ? "multiplexed" : "raw"}-stream`;
}

/** Answers the request, and leaves HTTP behind. The connection closes when the handler ends. */
export async function hijack(
  { request, response, connection, version }: Exchange,
  isFramed: boolean,
): Promise<Streams> {
  const type = streamType(version, isFramed && Boolean(request.headers.upgrade));
  if (request.headers.upgrade)
    response.writeHead(101, "UPGRADED", { "Content-Type": type, Connection: "Upgrade", Upgrade: "tcp" });
  else {
    response.removeHeader("Transfer-Encoding");
    response.writeHead(200, { "Content-Type": type });
  }
  response.flushHeaders();
  // Python's client reads the head through a buffer and the rest from the socket, and loses what came with the head.
  await connection.untilRead();
  return {
    input: { [Symbol.asyncIterator]: () => connection.iterator({ destroyOnReturn: false }) },
    output(stream, chunk) {
      connection.write(isFramed ? frame(stream, chunk) : Buffer.from(chunk));
      return connection.drained();
    },
  };
}
