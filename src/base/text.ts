// The one place where files that people type become text.
import { closeSync, readSync } from "node:fs";
import { fromBytes, toBytes } from "./bytes.ts";
import { CubbyError, reasonOf } from "./errors.ts";
import { openSync } from "./fs.ts";

function utf16Order(bytes: Buffer): "le" | "be" | undefined {
  if (bytes.length < 2) return undefined;
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "be";
  return undefined;
}

/** Decodes UTF-8 or UTF-16, drops byte-order marks and ends lines with "\n". Other bytes survive as in bytes.ts. */
export function decodeText(bytes: Buffer, name: string): string {
  const order = bytes.length % 2 === 0 ? utf16Order(bytes) : undefined;
  const text = order ? (order === "le" ? bytes : Buffer.from(bytes).swap16()).toString("utf16le") : fromBytes(bytes);
  if (text.includes("\0")) {
    throw new CubbyError("NOT_TEXT", `${name} is not text in UTF-8 or UTF-16`, { hint: "Save it as UTF-8." });
  }
  return text.replace(/^\ufeff+/, "").replace(text.includes("\n") ? /\r{1,2}\n/g : /\r/g, "\n");
}

const LARGEST_FILE_MIB = 16;

/** Reads by the piece, since a pipe or a device tells no size. `check` sees the size so far, and throws to stop. */
export function readChecked(path: string, check: (size: number) => void): Buffer {
  using stack = new DisposableStack();
  const fd = stack.adopt(openSync(toBytes(path), "r"), closeSync);
  const pieces: Buffer[] = [];
  const piece = Buffer.allocUnsafe(1 << 16);
  for (let size = 0, read = readSync(fd, piece); read > 0; read = readSync(fd, piece)) {
    size += read;
    check(size);
    pieces.push(Buffer.from(piece.subarray(0, read)));
  }
  return Buffer.concat(pieces);
}

function checkSize(size: number): void {
  if (size > LARGEST_FILE_MIB << 20) throw new Error(`it is larger than ${LARGEST_FILE_MIB} MiB`);
}

/** `kind` names the file in errors, as in "env file". */
export function readTextFile(path: string, kind: string, failure = `cannot read ${kind}`): string {
  try {
    return decodeText(readChecked(path, checkSize), `${kind} ${path}`);
  } catch (cause) {
    if (cause instanceof CubbyError) throw cause;
    throw new CubbyError("UNREADABLE_FILE", `${failure}: open ${path}: ${reasonOf(cause)}`, {
      hint: "Check the path and its permissions.",
      cause,
    });
  }
}
