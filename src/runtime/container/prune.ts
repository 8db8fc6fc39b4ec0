import { treeSize } from "../../sys/tree-size.ts";
import { ownFilesOf } from "../rootfs/folders.ts";
import { type Container, containerPath, listContainers } from "./records.ts";
import { destroyContainer } from "./remove.ts";
import { readState, tryClaim } from "./state.ts";

/** A container of `run --rm` is "created" only for the moment before it starts. One that stays so has been abandoned. */
const ABANDONED_AFTER_MS = 60_000;

function isAboutToStart({ id, created, hostConfig }: Container): boolean {
  return (
    Boolean(hostConfig.AutoRemove) &&
    readState(id).status === "created" &&
    Date.now() - Date.parse(created) < ABANDONED_AFTER_MS
  );
}

/** Removes the containers that are not running, inside the user namespace. */
export async function pruneContainers(
  wanted: (container: Container) => boolean,
): Promise<{ removed: string[]; bytes: number }> {
  const result = { removed: [] as string[], bytes: 0 };
  for (const container of listContainers().filter(wanted)) {
    using claim = isAboutToStart(container) ? undefined : tryClaim(container.id);
    if (!claim) continue;
    result.bytes += treeSize(ownFilesOf(containerPath(container.id)));
    await destroyContainer(container.id, container.hostConfig.AutoRemove ?? false);
    result.removed.push(container.id);
  }
  return result;
}
