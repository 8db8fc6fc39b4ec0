import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from "node:http";
import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import type { Shape } from "../../base/shape.ts";
import type { Connection } from "./connection.ts";
import { parseJson, type Query } from "./query.ts";

const LARGEST_JSON_MIB = 4;

export const JSON_TYPE = { "Content-Type": "application/json" };
export const TAR_TYPE = { "Content-Type": "application/x-tar" };

/** One request and its response, as a handler gets them. */
export interface Exchange {
  context: Context;
  request: IncomingMessage;
  response: ServerResponse;
  connection: Connection;
  /** The part of the path that the route calls {name}. */
  name: string;
  query: Query;
  /** The client's version of the API, without the "1.". */
  version: number;
  body: AsyncIterable<Buffer>;
  /** To be told the labels of whatever the request makes. */
  noteLabels(labels: Record<string, string> | null | undefined): void;
}

/** An empty body reads as null. `what` names the body in an error. */
export async function readJson<T>({ body }: Exchange, shape: Shape<T>, what: string): Promise<T> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body) {
    size += chunk.length;
    if (size > LARGEST_JSON_MIB << 20)
      throw new CubbyError("TOO_LARGE", `${what} is larger than the limit of ${LARGEST_JSON_MIB} MiB for a JSON body`);
    chunks.push(chunk);
  }
  return shape(parseJson(Buffer.concat(chunks).toString().trim() || "null", what), what);
}

/** For a body whose fields the operation checks itself. */
export function readUnchecked<T>(exchange: Exchange, what: string): Promise<T> {
  return readJson(exchange, (value) => value as T, what);
}

export function sendJson(response: ServerResponse, status: number, value: unknown): void {
  if (value === undefined || status === 304) return void Object.assign(response, { statusCode: status }).end();
  const json = Buffer.from(`${JSON.stringify(value)}\n`);
  response.writeHead(status, { ...JSON_TYPE, "Content-Length": json.length }).end(json);
}

/** Sends the head at once: clients wait for it before they take their next step. */
export function beginStream({ response }: Exchange, headers: OutgoingHttpHeaders): void {
  if (!response.headersSent) response.writeHead(200, headers).flushHeaders();
}

/** The result, if there is one, settles when the client can take more. */
export function send({ response, connection }: Exchange, data: string | Buffer): Promise<void> | undefined {
  return data.length === 0 || response.write(data) ? undefined : connection.drained();
}

/** Asks for each item only when the client has room for it. */
export async function sendStream(
  exchange: Exchange,
  headers: OutgoingHttpHeaders,
  items: AsyncIterable<string | Buffer>,
): Promise<void> {
  beginStream(exchange, headers);
  for await (const item of items) {
    await send(exchange, item);
    exchange.context.signal.throwIfAborted();
  }
}
