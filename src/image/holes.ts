import { ftruncateSync, writeSync } from "node:fs";

const ZEROS = Buffer.alloc(1 << 16);

function isAllZeros(bytes: Buffer): boolean {
  for (let at = 0; at < bytes.length; at += ZEROS.length) {
    const piece = bytes.subarray(at, at + ZEROS.length);
    if (!piece.equals(ZEROS.subarray(0, piece.length))) return false;
  }
  return true;
}

/** Writes at or past the end of a file. A long run of zeros becomes a hole, and no bytes at all only set its size. */
export function extendFile(fd: number, bytes: Buffer, offset: number): void {
  if (bytes.length === 0 || (bytes.length >= ZEROS.length && isAllZeros(bytes)))
    ftruncateSync(fd, offset + bytes.length);
  else for (let done = 0; done < bytes.length; ) done += writeSync(fd, bytes, done, bytes.length - done, offset + done);
}
