import { Pacer } from "../../base/pacing.ts";
import { hasCopy, ownFilesOf } from "../../sandbox/rootfs/paths.ts";
import { Trash } from "../../store/scratch.ts";
import { removeTreePaced } from "../../sys/remove-tree.ts";
import { clearLeftovers } from "../limits/leftovers.ts";
import {
  type Container,
  containerPath,
  findByName,
  lockContainers,
  recordContainerEvent,
  releaseName,
  salvageContainer,
} from "../records/containers.ts";
import { readState, tryClaim } from "../records/state.ts";
import { dismissWaitingClients } from "../rpc/waiting-clients.ts";
import { detachUnusedVolumes } from "../volumes/remove.ts";

async function moveToTrash(id: string, withVolumes: boolean, trash: Trash): Promise<Container | undefined> {
  using _lock = await lockContainers();
  const container = salvageContainer(id);
  if (!container) return undefined;
  using _clients = dismissWaitingClients(id);
  trash.take(containerPath(id));
  releaseName(container.name, id);
  const anonymous = container.mounts.flatMap((mount) => (mount.anonymous && mount.Name ? [mount.Name] : []));
  if (withVolumes && anonymous.length > 0) detachUnusedVolumes(anonymous, trash);
  recordContainerEvent(container, "destroy");
  return container;
}

/**
 * For the holder of the container's lock, inside the user namespace. The files go after all can see it is gone.
 * `onFreed` is called when those that it wrote have gone, and only its own few records are left.
 */
export async function destroyContainer(id: string, withVolumes: boolean, onFreed?: () => void): Promise<void> {
  await clearLeftovers(id);
  using trash = new Trash();
  const container = await moveToTrash(id, withVolumes, trash);
  const [directory, ...volumes] = trash.paths;
  if (container?.imageId && directory && hasCopy(directory))
    await (await import("../../sandbox/rootfs/recycle.ts")).recycleCopy(directory, container.imageId);
  const pacer = new Pacer();
  if (directory) for (const path of [ownFilesOf(directory), ...volumes]) await removeTreePaced(path, pacer);
  onFreed?.();
}

/** The container of that name, if it was to remove itself and its supervisor died first. */
export function findUnremoved(name: string): Container | undefined {
  const holder = findByName(name.replace(/^\//, ""));
  return holder?.hostConfig.AutoRemove && readState(holder.id).status === "exited" ? holder : undefined;
}

/** Does what `--rm` promised, for a name that is wanted again. Runs inside the user namespace. */
export async function freeName(name: string): Promise<void> {
  const holder = findUnremoved(name);
  using claim = holder && tryClaim(holder.id);
  if (holder && claim) await destroyContainer(holder.id, true);
}
