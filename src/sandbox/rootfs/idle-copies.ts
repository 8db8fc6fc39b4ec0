// The copies of removed containers, corrected to what a fresh copy would be, for the next containers of their image.
// They lie beside the unpacked layers under the same chain id, so a prune takes them together with those.

import { basename, dirname, join } from "node:path";
import { hasCode, unlessMissing } from "../../base/errors.ts";
import { existsSync, mkdirSync, readdirSync, renameSync } from "../../base/fs.ts";
import { IDLE_COPIES_SUFFIX, idleCopiesDirectory } from "../../image/layers/locations.ts";
import { storePath } from "../../store/paths.ts";
import { recordNames } from "../../store/records.ts";
import { discardTree, Trash } from "../../store/scratch.ts";
import { AT_FDCWD, statIfExists } from "../../sys/files.ts";
import { bootId } from "../../sys/processes.ts";
import { randomHex } from "../../sys/syscall.ts";
import { treeSizePaced } from "../../sys/tree-size.ts";
import { isInPlace } from "./baseline.ts";

const MOST_FOR_AN_IMAGE = 4;
/** Each is as large as its image, and someone who builds and runs in turn has many images. */
const MOST_IN_ALL = 8;

/** `lower` is the init layer and then the image's. */
function poolOf(lower: string[]): string | undefined {
  const top = lower.slice(1).at(-1);
  return top && join(idleCopiesDirectory(top), basename(top));
}

/** Nothing waits for the disk, so a copy counts only in the boot that left it. */
function isOfThisBoot(name: string): boolean {
  return name.startsWith(`${bootId()}.`);
}

function namesIn(pool: string): string[] {
  return unlessMissing(() => readdirSync(pool)) ?? [];
}

export function wantsIdleCopy(lower: string[]): boolean {
  const pool = poolOf(lower);
  if (!pool || !bootId() || !lower.every((directory) => existsSync(directory))) return false;
  return namesIn(pool).filter(isOfThisBoot).length < MOST_FOR_AN_IMAGE;
}

function copiesIn(pools: string): string[] {
  return namesIn(pools).flatMap((pool) => namesIn(join(pools, pool)).map((name) => join(pools, pool, name)));
}

/** A rename sets the ctime, which so tells how long a copy has waited. */
function leastUseful(copies: string[]): string | undefined {
  const stale = copies.find((path) => !isOfThisBoot(basename(path)));
  if (stale || copies.length <= MOST_IN_ALL) return stale;
  const since = (path: string): bigint => statIfExists(AT_FDCWD, path)?.ctimeNs ?? 0n;
  return copies.reduce((oldest, path) => (since(path) < since(oldest) ? path : oldest));
}

/** Takes the copy away, unless a prune has just taken the pool. It may leave another in its place, to be deleted. */
export function keepIdleCopy(lower: string[], copy: string): void {
  const pool = poolOf(lower) as string;
  mkdirSync(pool, { recursive: true, mode: 0o700 });
  unlessMissing(() => renameSync(copy, join(pool, `${bootId()}.${randomHex(6)}`)));
  const evicted = leastUseful(copiesIn(dirname(pool)));
  if (evicted) unlessMissing(() => renameSync(evicted, copy));
}

/** Moves one to `place`, an empty directory, and tells whether there was one. */
export function takeIdleCopy(lower: string[], place: string): boolean {
  const pool = poolOf(lower);
  if (!pool) return false;
  const take = (name: string): boolean | undefined =>
    unlessMissing(() => {
      if (isInPlace(join(pool, name))) return renameSync(join(pool, name), place) ?? true;
      discardTree(join(pool, name));
      return false;
    });
  return namesIn(pool).filter(isOfThisBoot).some(take);
}

/** Those of every image and id map. */
export function listIdleCopies(): string[] {
  const all = recordNames(storePath("layers")).filter((name) => name.endsWith(IDLE_COPIES_SUFFIX));
  return all.flatMap((name) => copiesIn(storePath("layers", name)));
}

/** Resolves with the bytes freed. Those with files of subordinate ids that are out of reach are left to a later prune. */
export async function pruneIdleCopies(signal: AbortSignal): Promise<number> {
  let bytes = 0;
  for (const copy of listIdleCopies()) {
    try {
      await using trash = new Trash();
      trash.take(copy);
      bytes += await treeSizePaced(trash.paths[0] as string, signal);
    } catch (error) {
      if (!hasCode(error, "ENOENT", "EACCES", "EPERM")) throw error;
    }
  }
  return bytes;
}
