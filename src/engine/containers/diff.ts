import { posix } from "node:path";
import type { Context } from "../../base/context.ts";
import { Pacer } from "../../base/pacing.ts";
import { unpackedLayers } from "../../image/layers/cache.ts";
import { OPAQUE_MARKER, WHITEOUT_PREFIX } from "../../image/tar/entry.ts";
import { LowerTree } from "../../image/tar/lower-tree.ts";
import { requireContainer } from "../../runtime/records/containers.ts";
import { rootfsOptions } from "../../runtime/records/rootfs-options.ts";
import { changedEntries } from "../../sandbox/rootfs/index.ts";

const [MODIFIED, ADDED, DELETED] = [0, 1, 2] as const;

export interface FilesystemChange {
  Path: string;
  Kind: typeof MODIFIED | typeof ADDED | typeof DELETED;
}

/** What a container has done to its image's files, in the order of their paths. Runs inside the user namespace. */
export async function diffContainer(context: Context, request: { name: string }): Promise<FilesystemChange[]> {
  const options = rootfsOptions(requireContainer(request.name));
  const image = new LowerTree(await unpackedLayers(options.layers));
  const changes = new Map<string, FilesystemChange["Kind"]>();
  /** Directories that are directories in the image too, and whether the container has made them afresh. */
  const kept = new Map([["/", false]]);
  const deleteContents = (directory: string): void => {
    for (const name of image.names(directory)) changes.set(posix.join(directory, name), DELETED); // unless it is seen later
    kept.set(directory, true);
  };
  for await (const entry of new Pacer(context.signal).through(await changedEntries(options))) {
    const path = `/${entry.path}`;
    const [directory, name] = [posix.dirname(path), posix.basename(path)];
    if (name === OPAQUE_MARKER) {
      if (kept.get(directory) === false) deleteContents(directory);
    } else if (name.startsWith(WHITEOUT_PREFIX))
      changes.set(posix.join(directory, name.slice(WHITEOUT_PREFIX.length)), DELETED);
    else {
      const before = kept.has(directory) ? image.entry(path) : undefined;
      changes.set(path, before ? MODIFIED : ADDED);
      if (before?.kind !== "directory" || entry.kind !== "directory") continue;
      if (kept.get(directory)) deleteContents(path);
      else kept.set(path, false);
    }
  }
  return [...changes].map(([Path, Kind]) => ({ Path, Kind })).sort((one, other) => (one.Path < other.Path ? -1 : 1));
}
