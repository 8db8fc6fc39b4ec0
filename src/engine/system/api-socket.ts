// The sockets on which the API is served. Whoever can connect to one can act as the user.

import { dirname, isAbsolute, join } from "node:path";
import { variable } from "../../base/environment.ts";
import { CubbyError, reasonOf } from "../../base/errors.ts";
import { chmodSync, lstatSync, mkdirSync, rmSync, statSync } from "../../base/fs.ts";
import { storePath } from "../../store/paths.ts";
import { sharedNamespace } from "../../store/user-namespace/shared.ts";
import { isInUserNamespace } from "../../sys/caller.ts";
import { setInheritable, setNonBlocking } from "../../sys/descriptors.ts";
import { isListening, listeningPath, openListener } from "../../sys/unix-sockets.ts";

export { LISTENER_FD, PARENT_FD, type ServerSettings } from "../../runtime/api-socket/protocol.ts";
export { isHungUp } from "../../sys/descriptors.ts";
export { acceptConnections, hasUnreadOutput } from "../../sys/unix-sockets.ts";

export const LONGEST_SOCKET_PATH = 107;

/** Disposing of it removes its file, and leaves the descriptor open. */
export interface ApiSocket extends Disposable {
  fd: number;
  path: string;
}

export function runtimeDirectory(): string | undefined {
  const directory = variable("XDG_RUNTIME_DIR");
  return directory && isAbsolute(directory) ? directory : undefined;
}

export function defaultSocketPath(): string {
  const directory = runtimeDirectory();
  return directory ? join(directory, "cubby.sock") : storePath("cubby.sock");
}

function refusal(path: string, reason: string, cause?: unknown): CubbyError {
  return new CubbyError("BAD_SOCKET", `cannot listen on ${path}: ${reason}`, { hint: "Give another path.", cause });
}

/** It takes the place only of a socket on which nobody listens. */
export function listenPrivately(path: string): ApiSocket {
  if (Buffer.byteLength(path) > LONGEST_SOCKET_PATH)
    throw refusal(path, `a socket's path has at most ${LONGEST_SOCKET_PATH} bytes`);
  const usualMask = process.umask(0o077);
  try {
    if (lstatSync(path, { throwIfNoEntry: false })?.isSocket() === false)
      throw new Error("it exists, and is no socket");
    if (isListening(path)) throw new Error("another server is listening there");
    mkdirSync(dirname(path), { recursive: true });
    const fd = openListener(path, "stream");
    chmodSync(path, 0o600);
    const { ino } = lstatSync(path);
    const remove = (): unknown => lstatSync(path, { throwIfNoEntry: false })?.ino === ino && rmSync(path);
    return { fd, path, [Symbol.dispose]: remove };
  } catch (cause) {
    throw refusal(path, reasonOf(cause), cause);
  } finally {
    process.umask(usualMask);
  }
}

/** The descriptor that systemd's socket activation has passed to this process, if any. */
export function activationFd(): number | undefined {
  if (Number(variable("LISTEN_PID")) !== process.pid || !Number(variable("LISTEN_FDS"))) return undefined;
  const FIRST_FD = 3;
  if (variable("LISTEN_FDS") === "1" && listeningPath(FIRST_FD)) return FIRST_FD;
  throw new CubbyError("BAD_SOCKET", "socket activation must pass one listening Unix socket that has a path", {
    hint: "Give the unit one ListenStream=PATH, and leave out Accept=. Cubby does not serve TCP.",
  });
}

/** Its file is systemd's, and stays. systemd lets everyone connect unless the unit says otherwise. */
export function adoptActivated(fd: number): ApiSocket {
  const path = listeningPath(fd) ?? "";
  setInheritable(fd, false);
  setNonBlocking(fd);
  for (const name of ["LISTEN_PID", "LISTEN_FDS", "LISTEN_FDNAMES"]) delete process.env[name];
  if (statSync(path).mode & 0o022) chmodSync(path, 0o600);
  return { fd, path, [Symbol.dispose]() {} };
}

/** For a child server, once its parent has written to it. */
export async function joinParentNamespace(): Promise<void> {
  if (isInUserNamespace()) await sharedNamespace();
}
