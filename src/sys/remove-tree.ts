import { constants } from "node:os";
import { SystemError, tolerate } from "../base/errors.ts";
import { finishAtOnce, Pacer, type Steps } from "../base/pacing.ts";
import { close } from "./descriptors.ts";
import { AT_FDCWD, chmodAt, listDirectory, openDirectoryAt, removeDirectoryAt, statAt } from "./files.ts";
import { randomHex, rawSyscall } from "./syscall.ts";

const MOST_OPEN = 256;

/** Unlinks a name, and tells whether it is instead a directory that must be emptied first. */
function needsEmptying(dir: number, name: string): boolean {
  const result = rawSyscall("unlinkat", dir, name, 0);
  if (result === 0 || result === -constants.errno.ENOENT) return false;
  if (result === -constants.errno.EISDIR) return true;
  throw new SystemError(-result, `remove ${name}`);
}

function openToEmpty(dir: number, name: string): number | undefined {
  return tolerate(["ENOENT"], () => {
    // Outside the user namespace, the mode of a directory binds its owner too.
    if ((statAt(dir, name).mode & 0o700) !== 0o700) tolerate(["EPERM"], () => chmodAt(dir, name, 0o700));
    return openDirectoryAt(dir, name);
  });
}

/** Moves a directory up to be emptied later, so that a tree of any depth needs few descriptors. */
function hoist(dir: number, name: string, into: { fd: number; left: string[] }): boolean {
  const fresh = randomHex(12);
  const moved = rawSyscall("renameat2", dir, name, into.fd, fresh, 0) === 0;
  if (moved) into.left.push(fresh);
  return moved;
}

function* removal(dir: number, name: string): Steps {
  // A stack of our own, since a container can nest directories deeper than JavaScript can recurse.
  const open = [{ fd: dir, name: "", left: [name] }];
  try {
    for (let top = open.at(-1); top; top = open.at(-1)) {
      yield;
      const child = top.left.pop();
      if (child !== undefined) {
        const fd = needsEmptying(top.fd, child) ? openToEmpty(top.fd, child) : undefined;
        if (fd === undefined) continue;
        if (open[1] && open.length > MOST_OPEN && hoist(top.fd, child, open[1])) close(fd);
        else open.push({ fd, name: child, left: listDirectory(fd) });
        continue;
      }
      const parent = open.at(-2);
      if (!parent) return;
      const emptied = top.name;
      open.pop();
      close(top.fd);
      tolerate(["ENOENT"], () => removeDirectoryAt(parent.fd, emptied));
    }
  } finally {
    for (const { fd } of open.slice(1)) close(fd);
  }
}

/** Removes a name and all beneath it, following no symlink. A missing name is no error. */
export function removeTreeAt(dir: number, name: string): void {
  finishAtOnce(removal(dir, name));
}

/** For a tree that may be large. It lets other tasks run meanwhile. */
export function removeTreePaced(hostPath: string, pacer = new Pacer()): Promise<void> {
  return pacer.finish(removal(AT_FDCWD, hostPath));
}

export function removeTree(hostPath: string): void {
  removeTreeAt(AT_FDCWD, hostPath);
}
