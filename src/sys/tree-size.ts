import { tolerate } from "../base/errors.ts";
import { finishAtOnce, Pacer, type Steps } from "../base/pacing.ts";
import { close } from "./descriptors.ts";
import { AT_FDCWD, listDirectory, openDirectoryAt, statIfExists } from "./files.ts";

const UNREADABLE = ["EACCES", "ENOENT", "ENOTDIR", "ELOOP", "EMFILE"];

function* measurement(hostPath: string): Steps<number> {
  const seen = new Set<bigint>();
  let bytes = 0;
  // A stack of our own, since a container can nest directories deeper than JavaScript can recurse.
  const open = [{ fd: AT_FDCWD, left: [hostPath] }];
  const measure = (dir: number, name: string): void => {
    const status = statIfExists(dir, name);
    if (!status || seen.has(status.inode)) return;
    if (status.kind === "directory") {
      const directory = { fd: openDirectoryAt(dir, name), left: [] as string[] };
      open.push(directory);
      directory.left = listDirectory(directory.fd);
      return;
    }
    if (status.links > 1) seen.add(status.inode);
    bytes += status.size;
  };
  try {
    for (let top = open.at(-1); top; top = open.at(-1)) {
      const [{ fd }, name] = [top, top.left.pop()];
      if (name !== undefined) tolerate(UNREADABLE, () => measure(fd, name));
      else if (open.pop() && fd !== AT_FDCWD) close(fd);
      yield;
    }
  } finally {
    for (const { fd } of open.slice(1)) close(fd);
  }
  return bytes;
}

/** The bytes in the files beneath a path, with hard links counted once. What cannot be read counts as nothing. */
export function treeSize(hostPath: string): number {
  return finishAtOnce(measurement(hostPath));
}

/** The same, while other tasks run. */
export function treeSizePaced(hostPath: string, signal?: AbortSignal): Promise<number> {
  return new Pacer(signal).finish(measurement(hostPath));
}
