// In the user namespace files have real owners and modes, and under the trace back end stored ones. The files of a
// container or a volume keep the form of the back end that used them last, and are converted when the other one does.
import { warn } from "../../base/diagnostics.ts";
import { existsSync, writeFileSync } from "../../base/fs.ts";
import { hasUsedNamespace } from "../../store/id-history.ts";
import { storePath, TRACED_FILE } from "../../store/paths.ts";
import { isInUserNamespace } from "../../sys/caller.ts";
import { type Container, listContainers } from "../records/containers.ts";
import { readState } from "../records/state.ts";

function isInUse(volume: string): boolean {
  return listContainers().some(({ id, mounts }) => mounts.some(({ Name }) => Name === volume) && readState(id).pid);
}

/** `directory` is relative to the store. */
async function adapt(directory: string, volume?: string): Promise<void> {
  const tracedFile = storePath(directory, TRACED_FILE);
  if (existsSync(tracedFile) !== isInUserNamespace()) return;
  if (isInUserNamespace() || hasUsedNamespace()) {
    if (volume && isInUse(volume))
      return warn(
        `the volume ${volume} is in use under the other isolation back end, so its owners may be wrong here.`,
      );
    if (isInUserNamespace()) return (await import("./to-real.ts")).makeOwnersReal(directory);
    await (await import("./request-stored.ts")).requestStoredOwners(directory);
  }
  writeFileSync(tracedFile, "");
}

export async function adaptVolumes({ mounts }: Container): Promise<void> {
  for (const { Name } of mounts)
    if (Name && existsSync(storePath("volumes", Name))) await adapt(`volumes/${Name}`, Name);
}

/** For the holder of the container's lock, before it opens the root or a volume. */
export async function adaptOwners(container: Container): Promise<void> {
  await adapt(`containers/${container.id}`);
  await adaptVolumes(container);
}
