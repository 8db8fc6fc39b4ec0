import type { Writable } from "node:stream";
import { createWriteStream, openSync } from "../../base/fs.ts";

/** Creates the file at once. A stream that opens it later may do so after a cancelled build has cleaned up. */
export function newFileStream(path: string, { mode = 0o666, flush = false } = {}): Writable {
  return createWriteStream(path, { fd: openSync(path, "w", mode), flush });
}
