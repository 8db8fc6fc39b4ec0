// The copies of removed containers, corrected to what a fresh copy would be, for the next containers of their image.
// They lie beside the unpacked layers under the same chain id, so a prune takes them together with those.

import { basename, join } from "node:path";
import { unlessMissing } from "../../base/errors.ts";
import { existsSync, mkdirSync, readdirSync, renameSync } from "../../base/fs.ts";
import { idleCopiesDirectory } from "../../image/layers/locations.ts";
import { discardTree } from "../../store/scratch.ts";
import { bootId } from "../../sys/processes.ts";
import { randomHex } from "../../sys/syscall.ts";
import { isInPlace } from "./baseline.ts";

const MOST_FOR_AN_IMAGE = 4;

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

/** Takes the copy away, unless a prune has just taken the pool. */
export function keepIdleCopy(lower: string[], copy: string): void {
  const pool = poolOf(lower) as string;
  for (const name of namesIn(pool)) if (!isOfThisBoot(name)) discardTree(join(pool, name));
  mkdirSync(pool, { recursive: true, mode: 0o700 });
  unlessMissing(() => renameSync(copy, join(pool, `${bootId()}.${randomHex(6)}`)));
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
