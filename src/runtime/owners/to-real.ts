import { rmSync } from "../../base/fs.ts";
import { applyStoredMode } from "../../image/tar/stored-mode.ts";
import { migrateOwnersOf } from "../../store/owner-migration.ts";
import { storePath, TRACED_FILE } from "../../store/paths.ts";
import { AT_FDCWD } from "../../sys/files.ts";
import { forEachFile } from "./walk.ts";

/** Runs inside the user namespace. It can be cut short and run again. */
export async function makeOwnersReal(directory: string): Promise<void> {
  forEachFile(AT_FDCWD, storePath(directory), applyStoredMode);
  await migrateOwnersOf(directory, () => rmSync(storePath(directory, TRACED_FILE), { force: true }));
}
