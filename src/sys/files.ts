// Files by directory descriptor and name. No call here follows a symlink at that name, unless it says so.
import { constants } from "node:fs";
import { constants as os } from "node:os";
import { fromBytes } from "../base/bytes.ts";
import { SystemError } from "../base/errors.ts";
import { fdPath, O_CLOEXEC, scoped } from "./descriptors.ts";
import { rawSyscall, syscall } from "./syscall.ts";

/** In place of a directory's descriptor, for absolute paths. */
export const AT_FDCWD = -100;
export const O_PATH = 0o10000000;
const AT_SYMLINK_NOFOLLOW = 0x100;
const AT_REMOVEDIR = 0x200;
export const AT_EMPTY_PATH = 0x1000;

export type FileKind = "file" | "directory" | "symlink" | "fifo" | "socket" | "character" | "block";

/** By the high four bits of st_mode, which are also d_type. */
const KINDS: Record<number, FileKind> = {
  1: "fifo",
  2: "character",
  4: "directory",
  6: "block",
  8: "file",
  10: "symlink",
  12: "socket",
};

export interface FileStatus {
  kind: FileKind;
  /** Permissions with the setuid, setgid and sticky bits. */
  mode: number;
  /** As the kernel has them. For the owner that an image or container means, see ownership.ts. */
  uid: number;
  gid: number;
  size: number;
  /** Bytes on disk. */
  allocated: number;
  links: number;
  inode: bigint;
  device: number;
  /** Of a device node. */
  major: number;
  minor: number;
  atimeNs: bigint;
  mtimeNs: bigint;
  ctimeNs: bigint;
}

const statxBytes = new Uint8Array(256);
/** A DataView, whose reads cost far less than a Buffer's in code that has not warmed up. */
const statx = new DataView(statxBytes.buffer);

function timeAt(offset: number): bigint {
  return statx.getBigInt64(offset, true) * 1_000_000_000n + BigInt(statx.getUint32(offset + 8, true));
}

/** Undefined when there is no such name. The name "" means `dir` itself, which may be any descriptor. */
export function statIfExists(dir: number, name: string): FileStatus | undefined {
  const BASIC_STATS = 0x7ff;
  const result = rawSyscall("statx", dir, name, AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH, BASIC_STATS, statxBytes);
  if (result === -os.errno.ENOENT || result === -os.errno.ENOTDIR) return undefined;
  if (result < 0) throw new SystemError(-result, `stat ${name}`);
  const mode = statx.getUint16(28, true);
  return {
    kind: KINDS[mode >> 12] ?? "file",
    mode: mode & 0o7777,
    uid: statx.getUint32(20, true),
    gid: statx.getUint32(24, true),
    size: Number(statx.getBigUint64(40, true)),
    allocated: Number(statx.getBigUint64(48, true)) * 512,
    links: statx.getUint32(16, true),
    inode: statx.getBigUint64(32, true),
    device: statx.getUint32(136, true) * 2 ** 20 + statx.getUint32(140, true),
    major: statx.getUint32(128, true),
    minor: statx.getUint32(132, true),
    atimeNs: timeAt(64),
    mtimeNs: timeAt(112),
    ctimeNs: timeAt(96),
  };
}

export function statAt(dir: number, name = ""): FileStatus {
  const status = statIfExists(dir, name);
  if (!status) throw new SystemError(os.errno.ENOENT, `stat ${name}`);
  return status;
}

/** Zero on a file system that does not keep it. */
export function birthTimeAt(dir: number, name: string): bigint {
  const BIRTH_TIME = 0x800;
  const result = rawSyscall("statx", dir, name, AT_SYMLINK_NOFOLLOW, BIRTH_TIME, statxBytes);
  return result === 0 && statx.getUint32(0, true) & BIRTH_TIME ? timeAt(80) : 0n;
}

export function openAt(dir: number, name: string, flags: number, mode = 0): number {
  return syscall("openat", dir, name, flags | O_CLOEXEC | constants.O_NOFOLLOW, mode);
}

export function openDirectoryAt(dir: number, name: string): number {
  return openAt(dir, name, constants.O_RDONLY | constants.O_DIRECTORY);
}

/** Opens a path of the host, following symlinks. */
export function openPath(path: string, flags = O_PATH, mode = 0): number {
  return syscall("openat", AT_FDCWD, path, flags | O_CLOEXEC, mode);
}

const entries = Buffer.alloc(32768);

/** The names in a directory, sorted. */
export function listDirectory(dir: number): string[] {
  using listing = scoped(openDirectoryAt(dir, "."));
  const names: string[] = [];
  for (;;) {
    const size = syscall("getdents64", listing.fd, entries, entries.length);
    if (size === 0) return names.sort();
    for (let at = 0; at < size; at += entries.readUInt16LE(at + 16)) {
      const name = fromBytes(entries.subarray(at + 19, entries.indexOf(0, at + 19)));
      if (name !== "." && name !== "..") names.push(name);
    }
  }
}

export function makeDirectoryAt(dir: number, name: string, mode: number): void {
  syscall("mkdirat", dir, name, mode);
}

export function makeFifoAt(dir: number, name: string, mode: number): void {
  syscall("mknodat", dir, name, constants.S_IFIFO | mode, 0);
}

/** The character device 0:0, by which overlayfs marks a deleted name. It needs no privilege since Linux 5.8. */
export function makeWhiteoutAt(dir: number, name: string): void {
  syscall("mknodat", dir, name, constants.S_IFCHR, 0);
}

export function isWhiteout(status: FileStatus): boolean {
  return status.kind === "character" && status.major === 0 && status.minor === 0;
}

export function symlinkAt(target: string, dir: number, name: string): void {
  syscall("symlinkat", target, dir, name);
}

export function linkAt(fromDir: number, fromName: string, dir: number, name: string): void {
  syscall("linkat", fromDir, fromName, dir, name, 0);
}

export function readLinkAt(dir: number, name: string): string {
  const target = Buffer.allocUnsafe(4096);
  return fromBytes(target.subarray(0, syscall("readlinkat", dir, name, target, target.length)));
}

export function unlinkAt(dir: number, name: string): void {
  syscall("unlinkat", dir, name, 0);
}

export function removeDirectoryAt(dir: number, name: string): void {
  syscall("unlinkat", dir, name, AT_REMOVEDIR);
}

export function chownAt(dir: number, name: string, uid: number, gid: number): void {
  syscall("fchownat", dir, name, uid, gid, AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH);
}

/** The kernel's chmod always follows symlinks, so this one goes through a descriptor. A symlink is refused. */
export function chmodAt(dir: number, name: string, mode: number): void {
  using file = name ? scoped(openAt(dir, name, O_PATH)) : undefined;
  syscall("fchmodat", AT_FDCWD, fdPath(file?.fd ?? dir), mode);
}

/** Kept, since V8 moves a new small array out of its heap before C can have the address. */
const times = new BigInt64Array(4);

/** As a struct timespec has it. */
export function splitTime(timeNs: bigint): [seconds: bigint, nanoseconds: bigint] {
  const BILLION = 1_000_000_000n;
  const nanoseconds = ((timeNs % BILLION) + BILLION) % BILLION;
  return [(timeNs - nanoseconds) / BILLION, nanoseconds];
}

function setTimeAt(dir: number, name: string, which: "accessed" | "modified", timeNs: bigint): void {
  const UTIME_OMIT = 2n ** 30n - 2n;
  const [changed, left] = which === "accessed" ? [0, 2] : [2, 0];
  times.set(splitTime(timeNs), changed);
  times[left + 1] = UTIME_OMIT;
  if (name) syscall("utimensat", dir, name, times, AT_SYMLINK_NOFOLLOW);
  // The short way does not take a descriptor opened with O_PATH.
  else if (rawSyscall("utimensat", dir, null, times, 0) < 0) syscall("utimensat", AT_FDCWD, fdPath(dir), times, 0);
}

/** Leaves the access time, which may hold the owner (store/stored-owner.ts). */
export function setModifiedAt(dir: number, name: string, mtimeNs: bigint): void {
  setTimeAt(dir, name, "modified", mtimeNs);
}

export function setAccessedAt(dir: number, name: string, atimeNs: bigint): void {
  setTimeAt(dir, name, "accessed", atimeNs);
}

/** Copies the next bytes of one open file into another, sharing blocks where the file system can. */
export function copyContent(from: number, to: number, size: number): void {
  for (let left = size, copied = 1; left > 0 && copied > 0; left -= copied) {
    copied = rawSyscall("copy_file_range", from, null, to, null, left, 0);
    if (copied <= 0) copied = syscall("sendfile", to, from, null, left);
  }
}
