// Bare descriptors: pipes, socket pairs, memory files, readiness.
import { constants } from "node:fs";
import { SystemError } from "../base/errors.ts";
import { writeFileSync } from "../base/fs.ts";
import { addon } from "./addon.ts";
import { addressOf, rawSyscall, syscall } from "./syscall.ts";

export const O_CLOEXEC = 0o2000000;
export const AF_UNIX = 1;
export const SOCKET_TYPE = { stream: 1, datagrams: 2, packets: 5 } as const;
const MSG_NOSIGNAL = 0x4000;
const F_SETFD = 2;
const F_SETFL = 4;
const F_DUPFD_CLOEXEC = 1030;
const F_ADD_SEALS = 1033;

export function close(fd: number): void {
  syscall("close", fd);
}

/** For `using`: closes the descriptor at the end of the block. */
export function scoped(fd: number): { fd: number } & Disposable {
  return { fd, [Symbol.dispose]: () => close(fd) };
}

export function duplicate(fd: number): number {
  return syscall("fcntl", fd, F_DUPFD_CLOEXEC, 3);
}

export function setInheritable(fd: number, inheritable: boolean): void {
  syscall("fcntl", fd, F_SETFD, inheritable ? 0 : 1);
}

export function setNonBlocking(fd: number): void {
  syscall("fcntl", fd, F_SETFL, constants.O_NONBLOCK);
}

/** A path that leads to what the descriptor refers to, or to a name inside it. */
export function fdPath(fd: number, name?: string): string {
  return name ? `/proc/self/fd/${fd}/${name}` : `/proc/self/fd/${fd}`;
}

export function pipe(): { read: number; write: number } {
  const fds = Buffer.alloc(8);
  syscall("pipe2", fds, O_CLOEXEC);
  return { read: fds.readInt32LE(0), write: fds.readInt32LE(4) };
}

/** Whether the other end of a stream socket has been closed, even if bytes from it are still unread. */
export function isHungUp(socket: number): boolean {
  return rawSyscall("sendto", socket, null, 0, MSG_NOSIGNAL, null, 0) < 0;
}

/** Ends one direction of a socket. One whose other end has gone is no error. */
export function shutDownWriting(socket: number): void {
  const SHUT_WR = 1;
  rawSyscall("shutdown", socket, SHUT_WR);
}

export function socketPair(kind: "stream" | "packets"): [number, number] {
  const fds = Buffer.alloc(8);
  syscall("socketpair", AF_UNIX, SOCKET_TYPE[kind] | O_CLOEXEC, 0, fds);
  return [fds.readInt32LE(0), fds.readInt32LE(4)];
}

export function memoryFile(name: string, flags = 0): number {
  const MFD_CLOEXEC = 1;
  return syscall("memfd_create", name, MFD_CLOEXEC | flags);
}

/** A file in memory whose content can never change again. */
export function sealedFile(name: string, content: Uint8Array, flags = 0): number {
  const MFD_ALLOW_SEALING = 2;
  const ALL_SEALS = 15;
  const fd = memoryFile(name, MFD_ALLOW_SEALING | flags);
  writeFileSync(fd, content);
  syscall("fcntl", fd, F_ADD_SEALS, ALL_SEALS);
  return fd;
}

/**
 * Calls back for as long as the descriptor is ready or hung up, and makes it non-blocking. A descriptor can have one
 * watcher at a time. Returns the function that stops it, which must be called before the descriptor is closed.
 */
export function watch(fd: number, event: "read" | "write", callback: () => void): () => void {
  const handle = addon().watch(fd, event === "read" ? 1 : 2, callback);
  if (typeof handle === "number") throw new SystemError(-handle, "watch a descriptor");
  let watching = true;
  return () => {
    if (watching) addon().unwatch(handle);
    watching = false;
  };
}

export function ready(fd: number, event: "read" | "write"): Promise<void> {
  return new Promise((resolve) => {
    const stop = watch(fd, event, () => {
      stop();
      resolve();
    });
  });
}

/** Writes what a blocking descriptor takes without a wait, and returns how much. Where the kernel cannot tell, 0. */
export function writeAtOnce(fd: number, bytes: Uint8Array): number {
  const RWF_NOWAIT = 8;
  const vector = BigUint64Array.of(addressOf(bytes), BigInt(bytes.length));
  return Math.max(0, rawSyscall("pwritev2", fd, vector, 1, -1, 0, RWF_NOWAIT));
}

/** Copies on a thread of its own until `from` ends or either fails. It leaves the flags of both as they are. */
export async function pump(from: number, to: number): Promise<void> {
  await addon().pump(from, to);
}

// One buffer holds a msghdr, its iovec, room for descriptors, and the data.
const IOVEC = 56;
const CONTROL = 72;
const FIRST_FD = CONTROL + 16;
const MOST_FDS = 16;
const DATA = FIRST_FD + 4 * MOST_FDS;

function messageHeader(dataSize: number, controlSize: number): Buffer {
  const message = Buffer.alloc(DATA + dataSize);
  const base = addressOf(message);
  message.writeBigUInt64LE(base + BigInt(IOVEC), 16);
  message.writeUInt32LE(1, 24);
  message.writeBigUInt64LE(base + BigInt(CONTROL), 32);
  message.writeUInt32LE(controlSize, 40);
  message.writeBigUInt64LE(base + BigInt(DATA), IOVEC);
  message.writeUInt32LE(dataSize, IOVEC + 8);
  return message;
}

/** Sends data with up to 16 descriptors over a Unix socket. Returns how many bytes went. */
export function sendMessage(socket: number, data: Uint8Array, fds: number[] = []): number {
  const controlSize = fds.length > 0 ? 16 + 4 * fds.length : 0;
  const message = messageHeader(data.length, controlSize);
  message.writeUInt32LE(controlSize, CONTROL);
  message.writeInt32LE(1, CONTROL + 8); // SOL_SOCKET
  message.writeInt32LE(1, CONTROL + 12); // SCM_RIGHTS
  for (const [index, fd] of fds.entries()) message.writeInt32LE(fd, FIRST_FD + 4 * index);
  message.set(data, DATA);
  return syscall("sendmsg", socket, message, MSG_NOSIGNAL);
}

/** Receives data and any descriptors sent with it. No data means that the other side has closed. */
export function receiveMessage(socket: number, mostBytes: number): { data: Buffer; fds: number[] } {
  const MSG_CMSG_CLOEXEC = 0x40000000;
  const message = messageHeader(mostBytes, DATA - CONTROL);
  const size = syscall("recvmsg", socket, message, MSG_CMSG_CLOEXEC);
  const count = message.readUInt32LE(40) > 0 ? (message.readUInt32LE(CONTROL) - 16) / 4 : 0;
  const fds = Array.from({ length: count }, (_, index) => message.readInt32LE(FIRST_FD + 4 * index));
  return { data: message.subarray(DATA, DATA + size), fds };
}
