import { ownFilesOf } from "../../sandbox/rootfs/paths.ts";
import { isLockHeld } from "../../store/locks.ts";
import { treeSize } from "../../sys/tree-size.ts";
import { type Container, containerPath, damagedContainers, listContainers, sweepNames } from "../records/containers.ts";
import { creationLock, readState, tryClaim } from "../records/state.ts";
import { destroyContainer } from "./remove.ts";

function isAboutToStart(id: string): boolean {
  return isLockHeld(creationLock(id)) && readState(id).status === "created";
}

/** Removes the containers that are not running, inside the user namespace. Damaged ones go only when nothing is `filtered`. */
export async function pruneContainers(
  wanted: (container: Container) => boolean,
  filtered: boolean,
): Promise<{ removed: string[]; bytes: number }> {
  const result = { removed: [] as string[], bytes: 0 };
  for (const container of [...listContainers().filter(wanted), ...(filtered ? [] : damagedContainers())]) {
    using claim = isAboutToStart(container.id) ? undefined : tryClaim(container.id);
    if (!claim) continue;
    result.bytes += treeSize(ownFilesOf(containerPath(container.id)));
    await destroyContainer(container.id, container.hostConfig.AutoRemove ?? false);
    result.removed.push(container.id);
  }
  await sweepNames();
  return result;
}
