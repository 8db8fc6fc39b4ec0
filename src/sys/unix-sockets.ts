import { close, O_CLOEXEC, O_NONBLOCK, watch } from "./descriptors.ts";
import { cString, rawSyscall, syscall } from "./syscall.ts";

export const AF_UNIX = 1;
const NONBLOCKING_STREAM = 1 | O_NONBLOCK | O_CLOEXEC;
const BACKLOG = 4096;

export function unixAddress(path: string): Buffer {
  return Buffer.concat([Buffer.of(AF_UNIX, 0), cString(path)]);
}

/** Undefined when nobody is listening there, or too many are waiting already. */
export function connectToPath(path: string): number | undefined {
  const [fd, address] = [syscall("socket", AF_UNIX, NONBLOCKING_STREAM, 0), unixAddress(path)];
  if (rawSyscall("connect", fd, address, address.length) === 0) return fd;
  close(fd);
  return undefined;
}

/** Hands each connection to `accept`. Returns the function that stops listening. */
export function listenAtPath(path: string, accept: (fd: number) => void): () => void {
  const [fd, address] = [syscall("socket", AF_UNIX, NONBLOCKING_STREAM, 0), unixAddress(path)];
  syscall("bind", fd, address, address.length);
  syscall("listen", fd, BACKLOG);
  const unwatch = watch(fd, "read", () => {
    const connection = rawSyscall("accept4", fd, null, null, O_CLOEXEC);
    if (connection >= 0) accept(connection);
  });
  return () => {
    unwatch();
    close(fd);
  };
}
