// Removing things starts with writing a record. This file holds room for that, so that a full disk can be cleared.
import { closeSync } from "node:fs";
import { hasCode, tolerate } from "../base/errors.ts";
import { existsSync, openSync, rmSync } from "../base/fs.ts";
import { rawSyscall } from "../sys/syscall.ts";
import { storePath } from "./paths.ts";

const RESERVE_BYTES = 256 << 10;

export function releaseReserve(): void {
  rmSync(storePath("reserve"), { force: true });
}

export function keepReserve(): void {
  if (existsSync(storePath("reserve"))) return;
  const fd = tolerate(["ENOSPC", "EDQUOT"], () => openSync(storePath("reserve"), "w", 0o600));
  if (fd === undefined) return;
  if (rawSyscall("fallocate", fd, 0, 0, RESERVE_BYTES) < 0) releaseReserve();
  closeSync(fd);
}

/** For a small write that must not fail: on a full disk it is tried again with the reserve's room. */
export function withReserve<T>(write: () => T): T {
  try {
    return write();
  } catch (error) {
    if (!hasCode(error, "ENOSPC", "EDQUOT")) throw error;
    releaseReserve();
    return write();
  }
}
