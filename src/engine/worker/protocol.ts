// What a worker and its parent say to each other. Both are the same executable, so nothing here outlives a release.
// A message is four bytes of length and a value in V8's serialization, which keeps buffers, maps and bigints.
import { deserialize, serialize } from "node:v8";
import type { Level } from "../../base/diagnostics.ts";
import type { ErrorData } from "../../base/errors.ts";
import type { Digest } from "../../image/oci.ts";
import type { RequestCredentials } from "../../image/registry/credentials.ts";
import type { DetachedArguments } from "./detach.ts";

/** Carries the one `Order`. The worker keeps its pins until this closes, and cancels its work if that comes early. */
export const ORDER_FD = 3;
export const REPLY_FD = 4;
/** Each stream among the arguments has a descriptor from here on, which carries its items and then null. */
export const FIRST_STREAM_FD = 5;

/** How long a cancelled worker may take to clean up. */
export const GRACE_MS = 10_000;

export interface Order {
  operation: string;
  args: DetachedArguments;
  credentials: RequestCredentials;
  /** Absent if it has been deleted. */
  cwd?: string;
}

export type Reply =
  | { type: "diagnostic"; level: Level; message: string }
  | { type: "callback"; index: number; args: unknown[] }
  /** The operation has given a stream. Its items follow, and then "result" or "error". */
  | { type: "stream" }
  | { type: "item"; value: unknown }
  | { type: "result"; value: unknown; pinned: Digest[] }
  | { type: "error"; error: ErrorData };

const HEADER_BYTES = 4;

export function encodeMessage(message: unknown): Buffer {
  const body = serialize(message);
  const header = Buffer.allocUnsafe(HEADER_BYTES);
  header.writeUInt32LE(body.length);
  return Buffer.concat([header, body]);
}

/** A message that is cut short is dropped. */
export async function* readMessages<T>(source: AsyncIterable<Buffer>): AsyncGenerator<T> {
  let chunks: Buffer[] = [];
  let [size, needed] = [0, HEADER_BYTES];
  for await (const chunk of source) {
    chunks.push(chunk);
    size += chunk.length;
    if (size < needed) continue;
    let rest = Buffer.concat(chunks);
    for (;;) {
      needed = HEADER_BYTES + (rest.length < HEADER_BYTES ? 0 : rest.readUInt32LE());
      if (rest.length < needed) break;
      yield deserialize(rest.subarray(HEADER_BYTES, needed)) as T;
      rest = rest.subarray(needed);
    }
    [chunks, size] = [[rest], rest.length];
  }
}
