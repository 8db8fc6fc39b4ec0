import { warn } from "../../base/diagnostics.ts";
import { unlessForbidden } from "../../sandbox/isolation.ts";
import { storePath } from "../../store/paths.ts";
import { sharedNamespace } from "../../store/user-namespace/shared.ts";
import { spawnInsideNamespace } from "../../store/user-namespace/spawn.ts";
import { caller } from "../../sys/caller.ts";
import { AT_FDCWD } from "../../sys/files.ts";
import { waitForExit } from "../../sys/processes.ts";
import { STORE_OWNERS_ARGUMENT } from "./argument.ts";
import { forEachFile } from "./walk.ts";

/** What has another's id, or a mode that closes it to its owner. */
function hasFilesOutOfReach(directory: string): boolean {
  const { uid, gid } = caller();
  let found = false;
  forEachFile(AT_FDCWD, storePath(directory), (_dir, _name, status) => {
    const needs = { file: 0o400, directory: 0o700 }[status.kind as string] ?? 0;
    found ||= status.uid !== uid || status.gid !== gid || (status.mode & needs) !== needs;
  });
  return found;
}

/** For a process outside the user namespace. Only one inside it can take files back from subordinate ids. */
export async function requestStoredOwners(directory: string): Promise<void> {
  if (!hasFilesOutOfReach(directory)) return;
  const status = await unlessForbidden(async () => {
    await sharedNamespace();
    return waitForExit(await spawnInsideNamespace(["cubby", STORE_OWNERS_ARGUMENT, directory], []));
  });
  if (status !== 0)
    warn(`some files in ${storePath(directory)} were made in a user namespace, and may be out of reach without one.`);
}
