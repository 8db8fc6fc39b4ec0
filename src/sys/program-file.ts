// A nameless file that may be executed, for code that the executable carries.
import { closeSync, constants, existsSync, fchmodSync, openSync, unlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { caller } from "./caller.ts";
import { CubbyError, reasonOf, tolerate } from "./errors.ts";

const O_TMPFILE = 0o20000000 | constants.O_DIRECTORY;

function openNameless(folder: string): number {
  const fd = tolerate(["ENOTSUP", "EISDIR"], () => openSync(folder, O_TMPFILE | constants.O_RDWR, 0o700));
  if (fd !== undefined) return fd;
  // NFS and others have no O_TMPFILE.
  const path = join(folder, `.cubby-${process.pid}-${process.hrtime.bigint()}`);
  const named = openSync(path, "wx+", 0o700);
  unlinkSync(path);
  return named;
}

function useIn<T>(folder: string, content: Uint8Array, use: (path: string) => T): T {
  const fd = openNameless(folder);
  try {
    fchmodSync(fd, 0o500);
    writeFileSync(fd, content);
    return use(`/proc/self/fd/${fd}`);
  } finally {
    closeSync(fd);
  }
}

/** Tries the folders that the user can write to in turn, until `use` accepts the file. It must refuse a noexec one. */
export function withProgramFile<T>(content: Uint8Array, use: (path: string) => T): T {
  const { XDG_RUNTIME_DIR, TMPDIR, CUBBY_HOME, HOME } = process.env;
  const folders = [XDG_RUNTIME_DIR, "/dev/shm", TMPDIR, "/tmp", "/var/tmp", `/run/user/${caller().uid}`];
  const failures: string[] = [];
  for (const folder of new Set([...folders, CUBBY_HOME, HOME, dirname(process.execPath)])) {
    try {
      if (folder) return useIn(folder, content, use);
    } catch (error) {
      failures.push(`${folder}: ${reasonOf(error).replace(/^\/proc\/self\/fd\/\d+: /, "")}`);
    }
  }
  if (!existsSync("/proc/self/fd"))
    throw new CubbyError("NO_PROC", "/proc is not mounted", { hint: "Have root run 'mount -t proc proc /proc'." });
  throw new CubbyError("NO_EXECUTABLE_FOLDER", `no folder can hold Cubby's native code (${failures[0]})`, {
    hint: "Set TMPDIR to a folder that you can write to and that is not mounted noexec.",
  });
}
