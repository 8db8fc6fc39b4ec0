import { scoped } from "./descriptors.ts";
import { tolerate } from "./errors.ts";
import { AT_FDCWD, listDirectory, openDirectoryAt, statIfExists } from "./files.ts";

/** The bytes in the files beneath a path, with hard links counted once. What cannot be read counts as nothing. */
export function treeSize(hostPath: string): number {
  const seen = new Set<bigint>();
  const measure = (dir: number, name: string): number => {
    const status = statIfExists(dir, name);
    if (!status || seen.has(status.inode)) return 0;
    if (status.kind !== "directory") {
      if (status.links > 1) seen.add(status.inode);
      return status.size;
    }
    using folder = scoped(openDirectoryAt(dir, name));
    return listDirectory(folder.fd).reduce((sum, child) => sum + tolerant(folder.fd, child), 0);
  };
  const tolerant = (dir: number, name: string): number =>
    tolerate(["EACCES", "ENOENT", "ENOTDIR"], () => measure(dir, name)) ?? 0;
  return tolerant(AT_FDCWD, hostPath);
}
