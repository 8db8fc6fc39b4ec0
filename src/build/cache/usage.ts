// What the build cache holds, for `builder du`, `builder prune` and `system df`.

import { tolerate } from "../../base/errors.ts";
import { readFileSync, rmSync, statSync } from "../../base/fs.ts";
import { blobsOf, listImages } from "../../image/images.ts";
import { type Digest, hexOf } from "../../image/oci.ts";
import { storePath } from "../../store/paths.ts";
import { recordNames } from "../../store/records.ts";
import { treeSize } from "../../sys/tree-size.ts";
import { INDEX_DIRECTORY } from "../files/digest-index.ts";
import type { BuiltLayer } from "../graph.ts";
import { isMountInUse, MOUNT_DIRECTORY, removeMount } from "./mounts.ts";
import { listCacheRecords, recordPath } from "./records.ts";
import { forgetTreeSizes } from "./sizes.ts";

export interface BuildCacheEntry {
  ID: string;
  /** Docker's names for a layer, a cache mount and what is known of a context. */
  Type: "regular" | "exec.cachemount" | "source.local";
  Description: string;
  Size: number;
  CreatedAt: string;
  LastUsedAt: string;
  InUse: boolean;
  /** An image has the same layer, so removing the entry frees nothing. */
  Shared: boolean;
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
        ID: hexOf(chain).slice(0, 25),
        Type: "regular",
        Description: description,
        Size: isFirstUse ? size : 0,
        CreatedAt: created,
        LastUsedAt: new Date(Math.max(...group.map(({ usedMs }) => usedMs))).toISOString(),
        InUse: false,
        Shared: inImages.has(digest),
        remove() {
          for (const { key } of group) rmSync(recordPath(key), { force: true });
          return true;
        },
      };
    }),
  );
}

type Particulars = Pick<Removable, "Type" | "Description" | "InUse" | "remove">;

function entriesIn(directory: string, describe: (name: string, path: string) => Particulars): Removable[] {
  return recordNames(storePath(directory)).flatMap((name) => {
    const path = storePath(directory, name);
    const status = statSync(path, { throwIfNoEntry: false });
    if (!status) return [];
    const times = { CreatedAt: status.birthtime.toISOString(), LastUsedAt: status.mtime.toISOString() };
    return [{ ID: name.slice(-25), Size: treeSize(path), Shared: false, ...times, ...describe(name, path) }];
  });
}

function removableEntries(): Removable[] {
  const mounts = entriesIn(MOUNT_DIRECTORY, (name, path) => ({
    Type: "exec.cachemount",
    Description: `cached mount ${tolerate(["ENOENT"], () => readFileSync(`${path}/id`, "utf8")) ?? ""}`,
    InUse: isMountInUse(name),
    remove: () => removeMount(name),
  }));
  const contexts = entriesIn(INDEX_DIRECTORY, (_, path) => ({
    Type: "source.local",
    Description: "digests of the files of a context",
    InUse: false,
    remove() {
      rmSync(path, { force: true });
      return true;
    },
  }));
  return [...layerEntries(), ...mounts, ...contexts].sort((one, other) =>
    other.LastUsedAt.localeCompare(one.LastUsedAt),
  );
}

function withoutRemove({ remove: _, ...entry }: Removable): BuildCacheEntry {
  return entry;
}

/** The most recently used first. */
export function buildCacheUsage(): BuildCacheEntry[] {
  return removableEntries().map(withoutRemove);
}

interface PruneOptions {
  /** Also the entries whose layers an image has. */
  all?: boolean;
  /** Keeps the most recently used entries, up to this many bytes. */
  keepBytes?: number;
  passes?: (entry: BuildCacheEntry) => boolean;
}

/** Returns what it removed. The space of the layers comes back with the next garbage collection. */
export function removeBuildCache({
  all = false,
  keepBytes = 0,
  passes = () => true,
}: PruneOptions = {}): BuildCacheEntry[] {
  for (const { key, record } of listCacheRecords()) if (!record) rmSync(recordPath(key), { force: true });
  forgetTreeSizes();
  let total = 0;
  return removableEntries()
    .filter((entry) => {
      if (entry.Shared && !all) return false;
      total += entry.Size;
      return (keepBytes === 0 || total > keepBytes) && passes(entry) && entry.remove();
    })
    .map(withoutRemove);
}
