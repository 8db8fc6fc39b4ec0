import { tolerate } from "../../base/errors.ts";
import { changedEntries } from "../../sandbox/rootfs/index.ts";
import type { Container } from "../records/containers.ts";
import { rootfsOptions } from "../records/rootfs-options.ts";

/** The bytes that the container has written, and those together with its image's. Exact inside the user namespace. */
export async function containerSize(container: Container): Promise<{ SizeRw: number; SizeRootFs: number }> {
  const options = rootfsOptions(container);
  let SizeRw = 0;
  const entries = await changedEntries(options);
  // A running container can delete what was just listed, and outside the namespace some files are closed.
  // One whose directories nest too deeply must not keep the others from being listed.
  tolerate(["EACCES", "ENOENT", "ENOTDIR", "LIMIT_EXCEEDED"], () => {
    for (const { size, kind, target = "" } of entries) SizeRw += kind === "symlink" ? target.length : size;
  });
  return { SizeRw, SizeRootFs: options.layers.reduce((sum, layer) => sum + layer.diffSize, SizeRw) };
}
