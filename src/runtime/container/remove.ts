import { CubbyError } from "../../base/errors.ts";
import { ownFilesOf } from "../../sandbox/rootfs/paths.ts";
import { keepReserve } from "../../store/reserve.ts";
import { Trash } from "../../store/scratch.ts";
import { removeTree } from "../../sys/remove-tree.ts";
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
import { isActive, readState, tryClaim } from "../records/state.ts";
import { reach } from "../rpc/client.ts";
import { detachUnusedVolumes } from "../volumes/remove.ts";

async function moveToTrash(id: string, withVolumes: boolean, trash: Trash): Promise<void> {
  using _lock = await lockContainers();
  const container = salvageContainer(id);
  if (!container) return;
  trash.take(containerPath(id));
  releaseName(container.name, id);
  const anonymous = container.mounts.flatMap((mount) => (mount.anonymous && mount.Name ? [mount.Name] : []));
  if (withVolumes && anonymous.length > 0) detachUnusedVolumes(anonymous, trash);
  recordContainerEvent(container, "destroy");
}

/**
 * For the holder of the container's lock, inside the user namespace. The files go after all can see it is gone.
 * `onFreed` is called when those that it wrote have gone, and only its own few records are left.
 */
export async function destroyContainer(id: string, withVolumes: boolean, onFreed?: () => void): Promise<void> {
  await clearLeftovers(id);
  using trash = new Trash();
  await moveToTrash(id, withVolumes, trash);
  const [directory, ...volumes] = trash.paths;
  if (directory) for (const path of [ownFilesOf(directory), ...volumes]) removeTree(path);
  onFreed?.();
}

export interface RemoveOptions {
  /** Kills the container if it is running. */
  force?: boolean;
  /** Also removes its anonymous volumes. */
  volumes?: boolean;
}

export async function removeContainer(
  { id, name }: Container,
  { force, volumes = false }: RemoveOptions,
): Promise<void> {
  for (;;) {
    const state = readState(id);
    if (isActive(state) && !force) {
      throw new CubbyError("CONTAINER_RUNNING", `cannot remove container "${name}": container is ${state.status}`, {
        hint: "Stop the container before removing it, or use --force.",
      });
    }
    using reached = await reach(id);
    // A removal is how a full disk gets room again, and the reserve may have been spent by then.
    if (!reached.supervisor) return await destroyContainer(id, volumes).then(keepReserve);
    await reached.supervisor.ask(force ? { op: "stop", timeout: 0, signal: "KILL" } : { op: "status" });
  }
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
