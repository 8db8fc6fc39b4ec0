import { posix } from "node:path";
import { unpackedLayers } from "../../image/layers/cache.ts";
import { OPAQUE_MARKER, WHITEOUT_PREFIX } from "../../image/tar/entry.ts";
import { LowerTree } from "../../image/tar/lower-tree.ts";
import { changedEntries } from "../../sandbox/rootfs/index.ts";
import type { Container } from "../records/containers.ts";
import { rootfsOptions } from "../records/rootfs-options.ts";

/** Added, changed or deleted, by absolute path. */
export type Changes = Map<string, "A" | "C" | "D">;

/** What a container has done to its image's files. Runs inside the user namespace. */
export async function diffContainer(container: Container): Promise<Changes> {
  const options = rootfsOptions(container);
  const image = new LowerTree(await unpackedLayers(options.layers));
  const changes: Changes = new Map();
  /** Directories that are directories in the image too, and whether the container has made them afresh. */
  const kept = new Map([["/", false]]);
  const deleteContents = (directory: string): void => {
    for (const name of image.names(directory)) changes.set(posix.join(directory, name), "D"); // unless it is seen later
    kept.set(directory, true);
  };
  for (const entry of await changedEntries(options)) {
    const path = `/${entry.path}`;
    const [directory, name] = [posix.dirname(path), posix.basename(path)];
    if (name === OPAQUE_MARKER) {
      if (kept.get(directory) === false) deleteContents(directory);
    } else if (name.startsWith(WHITEOUT_PREFIX))
      changes.set(posix.join(directory, name.slice(WHITEOUT_PREFIX.length)), "D");
    else {
      const before = kept.has(directory) ? image.entry(path) : undefined;
      changes.set(path, before ? "C" : "A");
      if (before?.kind !== "directory" || entry.kind !== "directory") continue;
      if (kept.get(directory)) deleteContents(path);
      else kept.set(path, false);
    }
  }
  return changes;
}
