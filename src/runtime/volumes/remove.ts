import { warn } from "../../base/diagnostics.ts";
import { CubbyError } from "../../base/errors.ts";
import { recordEvent } from "../../store/events.ts";
import { Trash } from "../../store/scratch.ts";
import { treeSize } from "../../sys/tree-size.ts";
import { type Container, damagedContainers, listContainers, lockContainers } from "../records/containers.ts";
import { isActive, readState } from "../records/state.ts";
import { hasVolume, listVolumes, requireVolume, type Volume, volumePath } from "./records.ts";

/** The ids of the containers, running or not, that use each volume. */
export function volumeUsers(): Map<string, string[]> {
  const users = new Map<string, string[]>();
  for (const { id, mounts } of listContainers()) {
    for (const { Name } of mounts) if (Name) users.set(Name, [...(users.get(Name) ?? []), id]);
  }
  return users;
}

function moveToTrash(name: string, trash: Trash): void {
  trash.take(volumePath(name));
  recordEvent("volume", "destroy", name, { driver: "local" });
}

/** Nothing says which volumes such a container has. One that has stopped can never start again. */
function runningDamagedContainer(): Container | undefined {
  return damagedContainers((id) => isActive(readState(id)))[0];
}

/** Under `lockContainers`. The files go with `trash`, after the lock is free. Returns the names that went. */
export function detachUnusedVolumes(names: string[], trash: Trash): string[] {
  const users = volumeUsers();
  const unused = [...new Set(names)].filter((name) => !users.has(name) && hasVolume(name));
  const damaged = unused.length > 0 && runningDamagedContainer();
  if (damaged) {
    warn(`the volume ${unused.join(", ")} stays, since the damaged container ${damaged.name} may use it.`);
    return [];
  }
  for (const name of unused) moveToTrash(name, trash);
  return unused;
}

export async function removeVolume(name: string): Promise<void> {
  using trash = new Trash();
  using _lock = await lockContainers();
  if (!hasVolume(name)) requireVolume(name);
  const users = volumeUsers().get(name);
  if (users) {
    throw new CubbyError("VOLUME_IN_USE", `remove ${name}: volume is in use - [${users.join(", ")}]`, {
      hint: "Remove those containers first.",
    });
  }
  const damaged = runningDamagedContainer();
  if (damaged) {
    const message = `remove ${name}: volume is in use, or may be, by the damaged container ${damaged.name}`;
    throw new CubbyError("VOLUME_IN_USE", message, { hint: `Run 'cubby rm -f ${damaged.name}' first.` });
  }
  moveToTrash(name, trash);
}

export function volumeSize(volume: Volume): number {
  return treeSize(volumePath(volume.name, "_data"));
}

export async function pruneVolumes(wanted: (volume: Volume) => boolean): Promise<{ removed: string[]; bytes: number }> {
  const [damaged] = damagedContainers();
  if (damaged) {
    warn(`no volume is pruned, since the damaged container ${damaged.name} may use it. Remove that container first.`);
    return { removed: [], bytes: 0 };
  }
  const users = volumeUsers();
  const candidates = listVolumes().filter((volume) => !users.has(volume.name) && wanted(volume));
  const sizes = new Map(candidates.map((volume) => [volume.name, volumeSize(volume)]));
  using trash = new Trash();
  using _lock = await lockContainers();
  const removed = detachUnusedVolumes([...sizes.keys()], trash);
  return { removed, bytes: removed.reduce((sum, name) => sum + (sizes.get(name) ?? 0), 0) };
}
