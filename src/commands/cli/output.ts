// Results go to stdout and all else to stderr. Writes block, which gives back-pressure and keeps the two in order.
import { writeSync, write as writeWithCallback } from "node:fs";
import { promisify } from "node:util";
import { toBytes } from "../../base/bytes.ts";
import { CubbyError, hasCode, reasonOf } from "../../base/errors.ts";
import { writeAtOnce } from "../../sys/descriptors.ts";
import { exit } from "../../sys/exit.ts";
import { type Argument, blockingSyscall, syscall } from "../../sys/syscall.ts";

export const STDOUT = 1;
export const STDERR = 2;
const KILLED_BY_SIGPIPE = 141;
const writeInPool = promisify(writeWithCallback);

function untilWritable(fd: number): Argument[] {
  const POLLOUT = 4;
  return [Int32Array.of(fd, POLLOUT), 1, null, null, 0];
}

/** True when the write is worth trying again, once the descriptor is writable. */
function isRetryable(fd: number, cause: unknown): boolean {
  if (hasCode(cause, "EPIPE")) exit(KILLED_BY_SIGPIPE); // the reader has what it wanted
  if (hasCode(cause, "EAGAIN") || fd === STDERR) return hasCode(cause, "EAGAIN");
  throw new CubbyError("OUTPUT_FAILED", `cannot write the output: ${reasonOf(cause)}`, { cause });
}

export function write(fd: number, data: string | Uint8Array): void {
  const bytes = typeof data === "string" ? toBytes(data) : data;
  for (let written = 0; written < bytes.length; ) {
    try {
      written += writeSync(fd, bytes, written);
    } catch (cause) {
      if (!isRetryable(fd, cause)) return;
      syscall("ppoll", ...untilWritable(fd));
    }
  }
}

/** For a command that must go on handling signals while its reader is slow. */
export function writeWithoutBlocking(fd: number, bytes: Uint8Array): Promise<void> | undefined {
  const written = writeAtOnce(fd, bytes);
  return written < bytes.length ? writeFromPool(fd, bytes.subarray(written)) : undefined;
}

async function writeFromPool(fd: number, bytes: Uint8Array): Promise<void> {
  for (let written = 0; written < bytes.length; ) {
    try {
      written += (await writeInPool(fd, bytes, written)).bytesWritten;
    } catch (cause) {
      if (!isRetryable(fd, cause)) return;
      await blockingSyscall("ppoll", ...untilWritable(fd));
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
