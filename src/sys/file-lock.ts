// Locks on open file descriptions. Like flock they end with their holder, and unlike it they can be seen untaken.
import { constants } from "node:os";
import { SystemError } from "../base/errors.ts";
import { sleep } from "../base/timers.ts";
import { blockingSyscall, rawSyscall, syscall } from "./syscall.ts";

export type LockMode = "shared" | "exclusive";

const F_OFD_GETLK = 36;
const F_OFD_SETLK = 37;
const F_OFD_SETLKW = 38;
const F_UNLCK = 2;
const LONGEST_PAUSE_MS = 25;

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

/** A thread that waits in the kernel cannot be called back, so a wait that `signal` may cancel polls instead. */
export async function lockFile(fd: number, mode: LockMode, signal?: AbortSignal): Promise<void> {
  for (let pause = 1; !tryLockFile(fd, mode); pause = Math.min(pause + 1, LONGEST_PAUSE_MS)) {
    if (!signal) return void (await blockingSyscall("fcntl", fd, F_OFD_SETLKW, wholeFile(mode)));
    await sleep(pause, signal);
  }
}

export function isFileLocked(fd: number): boolean {
  const request = wholeFile("exclusive");
  syscall("fcntl", fd, F_OFD_GETLK, request);
  return request.readInt16LE(0) !== F_UNLCK;
}
