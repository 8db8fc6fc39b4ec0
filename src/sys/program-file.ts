// A nameless file that may be executed, for code that the executable carries.
import { closeSync, constants, fchmodSync } from "node:fs";
import { dirname, join } from "node:path";
import { CubbyError, reasonOf, tolerate } from "../base/errors.ts";
import { existsSync, openSync, unlinkSync, writeFileSync } from "../base/fs.ts";
import { caller } from "./caller.ts";

const O_TMPFILE = 0o20000000 | constants.O_DIRECTORY;

function openNameless(directory: string): number {
  const fd = tolerate(["ENOTSUP", "EISDIR"], () => openSync(directory, O_TMPFILE | constants.O_RDWR, 0o700));
  if (fd !== undefined) return fd;
  // NFS and others have no O_TMPFILE.
  const path = join(directory, `.cubby-${process.pid}-${process.hrtime.bigint()}`);
  const named = openSync(path, "wx+", 0o700);
  unlinkSync(path);
  return named;
}

function useIn<T>(directory: string, content: Uint8Array, use: (path: string) => T): T {
  const fd = openNameless(directory);
  try {
    fchmodSync(fd, 0o500);
    writeFileSync(fd, content);
    return use(`/proc/self/fd/${fd}`);
  } finally {
    closeSync(fd);
  }
}

/** Tries the directories that the user can write to in turn, until `use` accepts the file. It must refuse a noexec one. */
export function withProgramFile<T>(content: Uint8Array, use: (path: string) => T): T {
  const { XDG_RUNTIME_DIR, TMPDIR, CUBBY_HOME, HOME } = process.env;
  const directories = [XDG_RUNTIME_DIR, "/dev/shm", TMPDIR, "/tmp", "/var/tmp", `/run/user/${caller().uid}`];
  const failures: string[] = [];
  for (const directory of new Set([...directories, CUBBY_HOME, HOME, dirname(process.execPath)])) {
    try {
      if (directory) return useIn(directory, content, use);
    } catch (error) {
      failures.push(`${directory}: ${reasonOf(error).replace(/^\/proc\/self\/fd\/\d+: /, "")}`);
    }
  }
  if (!existsSync("/proc/self/fd"))
    throw new CubbyError("NO_PROC", "/proc is not mounted", { hint: "Have root run 'mount -t proc proc /proc'." });
  throw new CubbyError("NO_EXECUTABLE_DIRECTORY", `no directory can hold Cubby's native code (${failures[0]})`, {
    hint: "Set TMPDIR to a directory that you can write to and that is not mounted noexec.",
  });
}
