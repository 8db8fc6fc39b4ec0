// What the build cache holds, for `builder du`, `builder prune` and `system df`.

import { tolerate } from "../../base/errors.ts";
import { readFileSync, rmSync, statSync } from "../../base/fs.ts";
import { blobsOf, listImages } from "../../image/images.ts";
import { type Digest, hexOf } from "../../image/oci.ts";
import { storePath } from "../../store/paths.ts";
import { recordNames } from "../../store/records.ts";
import { discardTree } from "../../store/scratch.ts";
import { treeSize } from "../../sys/tree-size.ts";
import { INDEX_DIRECTORY } from "../files/digest-index.ts";
import type { BuiltLayer } from "../graph.ts";
import { isMountInUse, MOUNT_DIRECTORY, tryLockMount } from "./mounts.ts";
import { listCacheRecords, recordPath } from "./records.ts";

export interface BuildCacheEntry {
  id: string;
  /** Docker's names for a layer, a cache mount and what is known of a context. */
  type: "regular" | "exec.cachemount" | "source.local";
  description: string;
  size: number;
  created: string;
  lastUsed: string;
  inUse: boolean;
  /** An image has the same layer, so removing the entry frees nothing. */
  shared: boolean;
}

/** `remove` is false when a build has begun to use it. */
type Removable = BuildCacheEntry & { remove(): boolean };

function layerEntries(): Removable[] {
  const inImages = new Set(listImages().flatMap(blobsOf));
  const records = listCacheRecords().flatMap(({ record, ...rest }) => (record ? [{ ...record, ...rest }] : []));
  const counted = new Set<Digest>();
  return [...Map.groupBy(records, ({ chains }) => chains.at(-1) as Digest)].flatMap(([chain, group]) =>
    group.slice(0, 1).map(({ layers, description }): Removable => {
      const { digest, size, created } = layers.at(-1) as BuiltLayer;
      const isFirstUse = !counted.has(digest);
      counted.add(digest);
      return {
        id: hexOf(chain).slice(0, 25),
        type: "regular",
        description,
        size: isFirstUse ? size : 0,
        created,
        lastUsed: new Date(Math.max(...group.map(({ usedMs }) => usedMs))).toISOString(),
        inUse: false,
        shared: inImages.has(digest),
        remove() {
          for (const { key } of group) rmSync(recordPath(key), { force: true });
          return true;
        },
      };
    }),
  );
}

type Particulars = Pick<Removable, "type" | "description" | "inUse" | "remove">;

function entriesIn(directory: string, describe: (name: string, path: string) => Particulars): Removable[] {
  return recordNames(storePath(directory)).flatMap((name) => {
    const path = storePath(directory, name);
    const status = statSync(path, { throwIfNoEntry: false });
    if (!status) return [];
    const times = { created: status.birthtime.toISOString(), lastUsed: status.mtime.toISOString() };
    return [{ id: name.slice(-25), size: treeSize(path), shared: false, ...times, ...describe(name, path) }];
  });
}

/** The most recently used first. */
export function buildCacheUsage(): Removable[] {
  const mounts = entriesIn(MOUNT_DIRECTORY, (name, path) => ({
    type: "exec.cachemount",
    description: `cached mount ${tolerate(["ENOENT"], () => readFileSync(`${path}/id`, "utf8")) ?? ""}`,
    inUse: isMountInUse(name),
    remove() {
      using lock = tryLockMount(name, "exclusive");
      if (lock) discardTree(path);
      return lock !== undefined;
    },
  }));
  const contexts = entriesIn(INDEX_DIRECTORY, (_, path) => ({
    type: "source.local",
    description: "digests of the files of a context",
    inUse: false,
    remove() {
      rmSync(path, { force: true });
      return true;
    },
  }));
  return [...layerEntries(), ...mounts, ...contexts].sort((one, other) => other.lastUsed.localeCompare(one.lastUsed));
}

export interface PruneOptions {
  /** Also the entries whose layers an image has. */
  all?: boolean;
  /** Keeps the most recently used entries, up to this many bytes. */
  keepBytes?: number;
  passes?: (entry: BuildCacheEntry) => boolean;
}

/** Returns what it removed. The space of the layers comes back with the next garbage collection. */
export function pruneBuildCache({
  all = false,
  keepBytes = 0,
  passes = () => true,
}: PruneOptions = {}): BuildCacheEntry[] {
  for (const { key, record } of listCacheRecords()) if (!record) rmSync(recordPath(key), { force: true });
  let total = 0;
  return buildCacheUsage().filter((entry) => {
    if (entry.shared && !all) return false;
    total += entry.size;
    return (keepBytes === 0 || total > keepBytes) && passes(entry) && entry.remove();
  });
}
