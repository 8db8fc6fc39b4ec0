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

/** Hands each connection to `accept`. Returns the function that stops listening. */
export function listenAtPath(path: string, accept: (fd: number) => void): () => void {
  const fd = openListener(path, "stream");
  const unwatch = watch(fd, "read", () => {
    const connection = rawSyscall("accept4", fd, null, null, O_CLOEXEC);
    if (connection >= 0) accept(connection);
  });
  return () => {
    unwatch();
    close(fd);
  };
}
