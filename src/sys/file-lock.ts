// Locks on open file descriptions. Like flock they end with their holder, and unlike it they can be seen untaken.
import { constants } from "node:os";
import { SystemError } from "../base/errors.ts";
import { blockingSyscall, rawSyscall, syscall } from "./syscall.ts";

export type LockMode = "shared" | "exclusive";

const F_OFD_GETLK = 36;
const F_OFD_SETLK = 37;
const F_OFD_SETLKW = 38;
const F_UNLCK = 2;

function wholeFile(mode: LockMode): Buffer {
  const request = Buffer.alloc(32);
  request.writeInt16LE(mode === "shared" ? 0 : 1);
  return request;
}

export function tryLockFile(fd: number, mode: LockMode): boolean {
  const result = rawSyscall("fcntl", fd, F_OFD_SETLK, wholeFile(mode));
  if (result === 0 || result === -constants.errno.EAGAIN) return result === 0;
  throw new SystemError(-result, "lock a file");
}

export async function lockFile(fd: number, mode: LockMode): Promise<void> {
  if (!tryLockFile(fd, mode)) await blockingSyscall("fcntl", fd, F_OFD_SETLKW, wholeFile(mode));
}

export function isFileLocked(fd: number): boolean {
  const request = wholeFile("exclusive");
  syscall("fcntl", fd, F_OFD_GETLK, request);
  return request.readInt16LE(0) !== F_UNLCK;
}
