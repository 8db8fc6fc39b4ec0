// Dockerfiles and ignore files as text, read no further than their limit.
import { warn } from "../base/diagnostics.ts";
import { CubbyError, hasCode, reasonOf } from "../base/errors.ts";
import { decodeText, readChecked } from "../base/text.ts";
import { checkLimit } from "./syntax/limits.ts";

function checkSize(size: number): void {
  checkLimit("bytes in a Dockerfile or ignore file", size);
}

/** Undefined when there is no such file. It may be a pipe. */
export function readTextInput(path: string): string | undefined {
  let bytes: Buffer;
  try {
    bytes = readChecked(path, checkSize);
  } catch (cause) {
    if (hasCode(cause, "ENOENT", "ENOTDIR")) return undefined;
    const hint = cause instanceof CubbyError ? cause.hint : "Check that it is a file that you can read.";
    throw new CubbyError("UNREADABLE_FILE", `cannot read ${path}: ${reasonOf(cause)}`, { hint, cause });
  }
  return decodeText(bytes, path);
}

export async function readTextStream(source: AsyncIterable<Buffer>, name: string): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of source) {
    size += chunk.length;
    checkSize(size);
    chunks.push(Buffer.from(chunk));
  }
  return decodeText(Buffer.concat(chunks), name);
}

/** Nothing in a file says which code page it is in. */
export function warnOfLegacyText(name: string, text: string): void {
  const line = 1 + text.split("\n").findIndex((line) => !line.isWellFormed() && !line.trimStart().startsWith("#"));
  if (line > 0) warn(`${name}:${line} is not UTF-8, so its bytes are used as they are. Save the file as UTF-8.`);
}
