import { treeSize } from "../../sys/tree-size.ts";
import { rootfsChanges } from "../rootfs.ts";
import type { Container } from "./records.ts";
import { rootfsOptions } from "./rootfs-options.ts";

/** The bytes that the container has written, and those together with its image's. Exact inside the user namespace. */
export async function containerSize(container: Container): Promise<{ SizeRw: number; SizeRootFs: number }> {
  const options = rootfsOptions(container);
  const SizeRw = treeSize(await rootfsChanges(options));
  return { SizeRw, SizeRootFs: options.layers.reduce((sum, layer) => sum + layer.diffSize, SizeRw) };
}
