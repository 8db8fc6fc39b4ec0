// Removing things starts with writing a record. This file holds room for that, so that a full disk can be cleared.
import { closeSync, existsSync, openSync, rmSync } from "node:fs";
import { tolerate } from "../sys/errors.ts";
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
