import { renameSync } from "node:fs";
import { join } from "node:path";
import { Scratch } from "../../store/scratch.ts";
import { CubbyError } from "../../sys/errors.ts";
import { clearDebris } from "../limits/debris.ts";
import { reach } from "../supervisor/client.ts";
import { detachUnusedVolumes } from "../volumes/remove.ts";
import {
  type Container,
  containerPath,
  lockContainers,
  readContainer,
  recordContainerEvent,
  releaseName,
} from "./records.ts";
import { isActive, readState } from "./state.ts";

/** For the holder of the container's lock, inside the user namespace. The files go after all can see it is gone. */
export async function destroyContainer(id: string, withVolumes: boolean): Promise<void> {
  await clearDebris(id);
  using trash = new Scratch();
  using _lock = await lockContainers();
  const container = readContainer(id);
  if (!container) return;
  renameSync(containerPath(id), join(trash.path, "container"));
  releaseName(container.name, id);
  const anonymous = container.mounts.flatMap((mount) => (mount.anonymous && mount.Name ? [mount.Name] : []));
  if (withVolumes && anonymous.length > 0) detachUnusedVolumes(anonymous, trash);
  recordContainerEvent(container, "destroy");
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
    if (!reached.supervisor) return await destroyContainer(id, volumes);
    await reached.supervisor.ask(force ? { op: "stop", timeout: 0, signal: "KILL" } : { op: "status" });
  }
}
