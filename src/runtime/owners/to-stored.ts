import { withholdMode } from "../../image/tar/stored-mode.ts";
import { entryAt } from "../../image/tar/walk.ts";
import { storePath } from "../../store/paths.ts";
import { storeOwner } from "../../store/stored-owner.ts";
import { AT_FDCWD, chmodAt, chownAt, type FileStatus } from "../../sys/files.ts";
import { forEachFile } from "./walk.ts";

/** The owner is stored before the real one goes, so that it is never lost. */
function convert(dir: number, name: string, status: FileStatus): void {
  const entry = entryAt(dir, name, name, status);
  if (!entry) return;
  const mode = withholdMode(dir, name, entry);
  const isOthers = status.uid !== 0 || status.gid !== 0;
  if (isOthers) {
    storeOwner(dir, name, entry);
    chownAt(dir, name, 0, 0);
  }
  if (status.kind !== "symlink" && (isOthers || mode !== status.mode)) chmodAt(dir, name, mode);
}

/** Runs inside the user namespace, where every file is in reach. It can be cut short and run again. */
export function makeOwnersStored(directory: string): void {
  forEachFile(AT_FDCWD, storePath(directory), convert);
}
