// Brings the build cache within its budget, by dropping what was used longest ago.
import { join } from "node:path";
import { tolerate } from "../../base/errors.ts";
import { rmSync, statSync } from "../../base/fs.ts";
import { blobsOf, listImages } from "../../image/images.ts";
import { chainIds } from "../../image/layers/locations.ts";
import { pinnedDigests } from "../../image/lease.ts";
import { listIdleCopies } from "../../sandbox/rootfs/idle-copies.ts";
import { storePath } from "../../store/paths.ts";
import { recordNames } from "../../store/records.ts";
import { discardTree } from "../../store/scratch.ts";
import { INDEX_DIRECTORY } from "../files/digest-index.ts";
import { isMountInUse, isMountReserved, MOUNT_DIRECTORY, removeMount } from "./mounts.ts";
import { listCacheRecords, recordPath } from "./records.ts";
import { TreeSizes } from "./sizes.ts";

interface Item {
  usedMs: number;
  /** What it keeps on the disk. Steps share the layers beneath them, so a part counts once. */
  parts: [name: string, bytes: number][];
  /** By a running build. */
  isNeeded: boolean;
  remove(): void;
}

/** A layer is kept twice: as a blob, and unpacked. What an image has too costs the cache nothing. */
function stepItems(): Item[] {
  const images = listImages();
  const blobs = new Set(images.flatMap(blobsOf));
  const unpacked = new Set(images.flatMap(({ layers }) => chainIds(layers)));
  const pinned = pinnedDigests();
  return listCacheRecords().flatMap(({ key, record, usedMs }): Item[] => {
    if (!record) return [];
    const parts: Item["parts"] = [];
    for (const [index, { digest, size, diffSize }] of record.layers.entries()) {
      const chain = record.chains[index];
      if (!blobs.has(digest)) parts.push([digest, size]);
      if (chain && !unpacked.has(chain)) parts.push([`unpacked ${chain}`, diffSize]);
    }
    const isNeeded = record.layers.every(({ digest }) => pinned.has(digest));
    return [{ usedMs, parts, isNeeded, remove: () => rmSync(recordPath(key), { force: true }) }];
  });
}

/** Cache mounts, the kept copies of root file systems, and the digests of contexts. */
function treeItems(): Item[] {
  const sizes = new TreeSizes();
  const itemAt = (path: string, remove = (): void => discardTree(path), isNeeded = false): Item[] => {
    const usedMs = statSync(path, { throwIfNoEntry: false })?.ctimeMs;
    return usedMs ? [{ usedMs, parts: [[path, sizes.of(path, usedMs, isNeeded)]], isNeeded, remove }] : [];
  };
  const [mounts, contexts] = [storePath(MOUNT_DIRECTORY), storePath(INDEX_DIRECTORY)];
  const items = [
    ...recordNames(mounts).flatMap((name) => {
      const isNeeded = (): boolean => isMountReserved(name) || isMountInUse(name);
      return itemAt(join(mounts, name), () => isNeeded() || removeMount(name), isNeeded());
    }),
    ...recordNames(contexts).flatMap((name) => itemAt(join(contexts, name))),
    ...listIdleCopies().flatMap((path) => itemAt(path)),
  ];
  sizes.save();
  return items;
}

/** Tells whether it dropped anything. The space of the layers comes back with the next garbage collection. */
export function trimBuildCache(budget: number): boolean {
  const items = [...stepItems(), ...treeItems()].sort(
    (one, other) => Number(other.isNeeded) - Number(one.isNeeded) || other.usedMs - one.usedMs,
  );
  const kept = new Set<string>();
  let [total, isFull, hasDropped] = [0, false, false];
  for (const { parts, isNeeded, remove } of items) {
    const added = new Map(parts.filter(([name]) => !kept.has(name)));
    const bytes = added.values().reduce((sum, size) => sum + size, 0);
    if (isNeeded || bytes === 0 || (!isFull && total + bytes <= budget)) {
      total += bytes;
      for (const name of added.keys()) kept.add(name);
      continue;
    }
    // One that could never fit does not take all that is older with it.
    isFull ||= bytes <= budget;
    hasDropped = true;
    tolerate(["EACCES", "EPERM"], remove); // files of subordinate ids that are out of reach wait for a prune
  }
  return hasDropped;
}
