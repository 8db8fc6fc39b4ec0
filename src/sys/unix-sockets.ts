import { constants } from "node:fs";
import { AF_UNIX, close, O_CLOEXEC, SOCKET_TYPE, watch } from "./descriptors.ts";
import { AT_FDCWD } from "./files.ts";
import { cString, rawSyscall, syscall } from "./syscall.ts";

const BACKLOG = 4096;

type Kind = "stream" | "packets";

export function unixAddress(path: string): Buffer {
  return Buffer.concat([Buffer.of(AF_UNIX, 0), cString(path)]);
}

/** It does not block. */
export function unixSocket(kind: Kind): number {
  return syscall("socket", AF_UNIX, SOCKET_TYPE[kind] | constants.O_NONBLOCK | O_CLOEXEC, 0);
}

/** Undefined when nobody is listening there, or too many are waiting already. */
export function connectToPath(path: string): number | undefined {
  const [fd, address] = [unixSocket("stream"), unixAddress(path)];
  if (rawSyscall("connect", fd, address, address.length) === 0) return fd;
  close(fd);
  return undefined;
}

/** A listening socket, in the place of whatever had that path. */
export function openListener(path: string, kind: Kind): number {
  using undo = new DisposableStack();
  const [fd, address] = [undo.adopt(unixSocket(kind), close), unixAddress(path)];
  rawSyscall("unlinkat", AT_FDCWD, path, 0);
  syscall("bind", fd, address, address.length);
  syscall("listen", fd, BACKLOG);
  undo.move();
  return fd;
}

/** Whether this process can connect to a socket at that path. */
export function isListening(path: string): boolean {
  const fd = connectToPath(path);
  if (fd !== undefined) close(fd);
  return fd !== undefined;
}

/** Undefined for all but a listening Unix socket that has a file. */
export function listeningPath(fd: number): string | undefined {
  const [SOL_SOCKET, SO_ACCEPTCONN] = [1, 30];
  const [listens, address] = [Int32Array.of(0), Buffer.alloc(128)];
  rawSyscall("getsockopt", fd, SOL_SOCKET, SO_ACCEPTCONN, listens, Uint32Array.of(listens.byteLength));
  rawSyscall("getsockname", fd, address, Uint32Array.of(address.length));
  return (listens[0] && address[0] === AF_UNIX && address.toString("utf8", 2, address.indexOf(0, 2))) || undefined;
}

/** Whether the other end has yet to read some of what was sent. */
export function hasUnreadOutput(socket: number): boolean {
  const [SIOCOUTQ, bytes] = [0x5411, Int32Array.of(0)];
  return rawSyscall("ioctl", socket, SIOCOUTQ, bytes) === 0 && bytes[0] !== 0;
}

/** Hands each connection to `accept`. Returns the function that stops that. */
export function acceptConnections(listener: number, accept: (fd: number) => void): () => void {
  return watch(listener, "read", () => {
    const connection = rawSyscall("accept4", listener, null, null, O_CLOEXEC);
    if (connection >= 0) accept(connection);
  });
}

/** Returns the function that stops listening. */
export function listenAtPath(path: string, accept: (fd: number) => void): () => void {
  const fd = openListener(path, "stream");
  const stopAccepting = acceptConnections(fd, accept);
  return () => {
    stopAccepting();
    close(fd);
  };
}
