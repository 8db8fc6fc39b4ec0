// The kernel's settings, and the system calls that Cubby cannot do without.

import { constants, release } from "node:os";
import type { ErrorCode } from "../base/error-codes.ts";
import { CubbyError, tolerate } from "../base/errors.ts";
import { readFileSync } from "../base/fs.ts";
import { rawSyscall } from "./syscall.ts";

const LEAST_KERNEL = "5.6";

/** Undefined when the kernel has no such file, or hides it. */
export function readKernelFile(path: string): string | undefined {
  return tolerate(["ENOENT", "EACCES", "EPERM", "EINVAL"], () => readFileSync(path, "latin1").trim());
}

export function readSysctl(name: string): string | undefined {
  return readKernelFile(`/proc/sys/${name.replaceAll(".", "/")}`);
}

/** As container engines mount them. */
export function areSysctlsReadOnly(): boolean {
  const [ST_RDONLY, FLAGS_OFFSET] = [1, 80];
  const status = Buffer.alloc(120);
  return rawSyscall("statfs", "/proc/sys/net", status) < 0 || (status.readUInt32LE(FLAGS_OFFSET) & ST_RDONLY) !== 0;
}

export function isFiltered(): boolean {
  return /^Seccomp:\s*2/m.test(readKernelFile("/proc/self/status") ?? "");
}

/** With these arguments a call that exists fails, and does nothing. */
function errnoOf(call: string): number {
  return -rawSyscall(call, -1, null, 0, 0, 0);
}

export function hasCall(call: string): boolean {
  return errnoOf(call) !== constants.errno.ENOSYS;
}

export function missingCall(call: string, code: ErrorCode = "OLD_KERNEL"): CubbyError {
  const message = `the system call ${call} is not available: Cubby needs Linux ${LEAST_KERNEL} or later, and this is ${release()}`;
  const hint = isFiltered()
    ? "A seccomp filter may hide it: update the container engine that runs this, or use --security-opt seccomp=unconfined."
    : "Use a newer kernel.";
  return new CubbyError(code, message, { hint });
}

/** Older container engines answer EPERM to a call that they do not know. */
export function requireKernel(): void {
  const { ENOSYS, EPERM } = constants.errno as Record<string, number>;
  const missing = ["statx", "openat2"].find((call) => [ENOSYS, EPERM].includes(errnoOf(call)));
  if (missing) throw missingCall(missing);
}
