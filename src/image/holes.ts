import { ftruncateSync, writeSync } from "node:fs";
import { constants } from "node:os";
import { copyContent } from "../sys/files.ts";
import { rawSyscall, syscall } from "../sys/syscall.ts";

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

/** Has the kernel copy a whole file into an empty one. Holes stay holes. */
export function copyWithHoles(from: number, to: number, size: number): void {
  const [SEEK_SET, SEEK_DATA, SEEK_HOLE] = [0, 3, 4];
  if (size < ZEROS.length) {
    copyContent(from, to, size);
    return;
  }
  for (let end = 0; end < size; ) {
    const start = rawSyscall("lseek", from, end, SEEK_DATA);
    if (start === -constants.errno.ENXIO) break;
    end = syscall("lseek", from, start, SEEK_HOLE);
    for (const fd of [from, to]) syscall("lseek", fd, start, SEEK_SET);
    copyContent(from, to, end - start);
  }
  ftruncateSync(to, size);
}
