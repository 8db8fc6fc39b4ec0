// A container's files, for commands that run inside the user namespace.
import { viewLayers } from "../rootfs.ts";
import { seedVolumes } from "../volumes/seed.ts";
import type { Container } from "./records.ts";
import { rootfsOptions } from "./rootfs-options.ts";

/** A start does this too. It is for a container that may only ever lend its volumes to others. */
export async function seedContainerVolumes(container: Container): Promise<void> {
  if (!container.mounts.some((mount) => mount.Name)) return;
  using image = await viewLayers(rootfsOptions(container).layers);
  await seedVolumes(container.mounts, image);
}
