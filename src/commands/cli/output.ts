// Results go to stdout and all else to stderr. Writes block, which gives back-pressure and keeps the two in order.
import { writeSync } from "node:fs";
import { toBytes } from "../../sys/bytes.ts";
import { CubbyError, hasCode, reasonOf } from "../../sys/errors.ts";
import { syscall } from "../../sys/syscall.ts";

export const STDOUT = 1;
export const STDERR = 2;
const KILLED_BY_SIGPIPE = 141;

function waitUntilWritable(fd: number): void {
  const POLLOUT = 4;
  syscall("ppoll", Int32Array.of(fd, POLLOUT), 1, null, null, 0);
}

export function write(fd: number, data: string | Uint8Array): void {
  const bytes = typeof data === "string" ? toBytes(data) : data;
  for (let written = 0; written < bytes.length; ) {
    try {
      written += writeSync(fd, bytes, written);
    } catch (cause) {
      if (hasCode(cause, "EPIPE")) process.exit(KILLED_BY_SIGPIPE); // the reader has what it wanted
      if (hasCode(cause, "EAGAIN")) waitUntilWritable(fd);
      else if (fd === STDERR) return;
      else throw new CubbyError("OUTPUT_FAILED", `cannot write the output: ${reasonOf(cause)}`, { cause });
    }
  }
}

/** A line of the result. */
export function print(line: string): void {
  write(STDOUT, `${line}\n`);
}

/** A line of progress or advice. */
export function tell(line: string): void {
  write(STDERR, `${line}\n`);
}

export function isTerminal(fd: number): boolean {
  return process.getBuiltinModule("node:tty").isatty(fd);
}

/** Makes text from an image, a registry or a name harmless to a terminal, and keeps it on one line. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => {
    const escaped = JSON.stringify(control).slice(1, -1);
    return escaped === control ? `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}` : escaped;
  });
}
