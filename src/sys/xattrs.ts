// Extended attributes by directory descriptor and name, never through a symlink. The name "" means `dir` itself.
import { constants } from "node:os";
import { splitTerminated } from "../base/bytes.ts";
import { SystemError } from "../base/errors.ts";
import { fdPath } from "./descriptors.ts";
import { type Argument, rawSyscall } from "./syscall.ts";

const { ENODATA, ENOTSUP, ERANGE } = constants.errno;
const scratch = Buffer.allocUnsafeSlow(65536);

function call(operation: string, dir: number, name: string, ...args: Argument[]): number {
  const path = name.startsWith("/") ? name : fdPath(dir, name);
  return rawSyscall(name ? `l${operation}` : operation, path, ...args);
}

/** Reads into `scratch`. The kernel allocates as much as it is offered, so it is first offered little. */
function read(operation: string, dir: number, name: string, ...args: Argument[]): number {
  const size = call(operation, dir, name, ...args, scratch, 256);
  return size === -ERANGE ? call(operation, dir, name, ...args, scratch, scratch.length) : size;
}

/** A missing attribute and a file system without attributes both count as "none". */
function found(result: number, action: string): boolean {
  if (result >= 0 || result === -ENODATA || result === -ENOTSUP) return result >= 0;
  throw new SystemError(-result, action);
}

export function getXattr(dir: number, name: string, key: string): Buffer | undefined {
  const size = read("getxattr", dir, name, key);
  return found(size, `read ${key} of ${name}`) ? Buffer.from(scratch.subarray(0, size)) : undefined;
}

export function listXattrs(dir: number, name: string): string[] {
  const size = read("listxattr", dir, name);
  return size !== 0 && found(size, `list the attributes of ${name}`) ? splitTerminated(scratch.subarray(0, size)) : [];
}

export function setXattr(dir: number, name: string, key: string, value: Uint8Array): void {
  const result = call("setxattr", dir, name, key, value, value.length, 0);
  if (result < 0) throw new SystemError(-result, `set ${key} of ${name}`);
}

export function removeXattr(dir: number, name: string, key: string): void {
  found(call("removexattr", dir, name, key), `remove ${key} of ${name}`);
}
