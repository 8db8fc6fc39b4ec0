import { scoped } from "../../sys/descriptors.ts";
import { listDirectory, openDirectoryAt, setModifiedAt, statAt } from "../../sys/files.ts";

/** Sets back every modification time in a tree that is later than `latestNs`. */
export function clampTimes(dir: number, name: string, latestNs: bigint): void {
  const { kind, mtimeNs } = statAt(dir, name);
  if (mtimeNs > latestNs) setModifiedAt(dir, name, latestNs);
  if (kind !== "directory") return;
  using directory = scoped(openDirectoryAt(dir, name));
  for (const child of listDirectory(directory.fd)) clampTimes(directory.fd, child, latestNs);
}
