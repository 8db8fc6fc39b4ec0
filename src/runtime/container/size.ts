import { hasCode } from "../../base/errors.ts";
import { Pacer } from "../../base/pacing.ts";
import { changedEntries } from "../../sandbox/rootfs/index.ts";
import type { Container } from "../records/containers.ts";
import { rootfsOptions } from "../records/rootfs-options.ts";

export interface ContainerSize {
  /** The bytes that the container has written. */
  SizeRw: number;
  /** Those together with its image's. */
  SizeRootFs: number;
}

/** Exact inside the user namespace. */
export async function containerSize(container: Container, signal?: AbortSignal): Promise<ContainerSize> {
  const options = rootfsOptions(container);
  const pacer = new Pacer(signal);
  let SizeRw = 0;
  const entries = await changedEntries(options);
  try {
    for (const { size, kind, target = "" } of entries) {
      SizeRw += kind === "symlink" ? target.length : size;
      if (pacer.isDue) await pacer.pause();
    }
  } catch (error) {
    // A running container can delete what was just listed, and outside the namespace some files are closed.
    // One whose directories nest too deeply must not keep the others from being listed.
    if (!hasCode(error, "EACCES", "ENOENT", "ENOTDIR", "LIMIT_EXCEEDED")) throw error;
  }
  return { SizeRw, SizeRootFs: options.layers.reduce((sum, layer) => sum + layer.diffSize, SizeRw) };
}
