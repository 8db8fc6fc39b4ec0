// Dockerfiles and ignore files as text, read no further than their limit.
import { closeSync, openSync, readSync } from "node:fs";
import { toBytes } from "../sys/bytes.ts";
import { CubbyError, hasCode, reasonOf } from "../sys/errors.ts";
import { decodeText } from "../sys/text.ts";
import { checkLimit } from "./syntax/limits.ts";

class Gathering {
  readonly #chunks: Buffer[] = [];
  #size = 0;

  add(chunk: Buffer): void {
    this.#size += chunk.length;
    checkLimit("bytes in a Dockerfile or ignore file", this.#size);
    this.#chunks.push(Buffer.from(chunk));
  }

  text(name: string): string {
    return decodeText(Buffer.concat(this.#chunks), name);
  }
}

/** Undefined when there is no such file. It may be a pipe. */
export function readTypedFile(path: string): string | undefined {
  const gathered = new Gathering();
  const chunk = Buffer.allocUnsafe(1 << 16);
  try {
    using stack = new DisposableStack();
    const fd = stack.adopt(openSync(toBytes(path), "r"), closeSync);
    for (let size = readSync(fd, chunk); size > 0; size = readSync(fd, chunk)) gathered.add(chunk.subarray(0, size));
  } catch (cause) {
    if (hasCode(cause, "ENOENT", "ENOTDIR")) return undefined;
    const hint = cause instanceof CubbyError ? cause.hint : "Check that it is a file that you can read.";
    throw new CubbyError("UNREADABLE_FILE", `cannot read ${path}: ${reasonOf(cause)}`, { hint, cause });
  }
  return gathered.text(path);
}

export async function readTypedStream(source: AsyncIterable<Buffer>, name: string): Promise<string> {
  const gathered = new Gathering();
  for await (const chunk of source) gathered.add(chunk);
  return gathered.text(name);
}
