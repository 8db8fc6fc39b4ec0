// The names that lead to images.

import { warn } from "../base/diagnostics.ts";
import { CubbyError, hasCode, tolerate } from "../base/errors.ts";
import { rmSync } from "../base/fs.ts";
import { acquireLock } from "../store/locks.ts";
import { storePath } from "../store/paths.ts";
import { damagedRecord, readRecord, writeRecord } from "../store/records.ts";
import { type Digest, isDigest } from "./oci.ts";
import { parseReference, type Reference, splitFullName } from "./reference.ts";

/** Image ids by full name, with either a tag or a digest. */
export type Names = Record<string, Digest>;

/** Nothing else knows the names, so they are kept twice. */
export const NAME_FILES = { main: "names.json", spare: "names.spare.json" };

export function readNameFile(file: string): Names | undefined {
  const names = readRecord<Names>(storePath(file));
  if (names && (Array.isArray(names) || !Object.values(names).every(isDigest))) throw damagedRecord(storePath(file));
  return names;
}

export function readNames(): Names {
  const readSpare = (): Names | undefined => tolerate(["DAMAGED_RECORD"], () => readNameFile(NAME_FILES.spare));
  try {
    return readNameFile(NAME_FILES.main) ?? readSpare() ?? {};
  } catch (error) {
    const spare = hasCode(error, "DAMAGED_RECORD") && readSpare();
    if (!spare) throw error;
    warn("the names of images are damaged, so their spare copy is used. Run 'cubby system check --repair'.");
    return spare;
  }
}

/** Under the lock "names". */
export function writeNames(names: Names): void {
  writeRecord(storePath(NAME_FILES.main), names);
  // Removed first: a stale spare would be worse than none, and replacing a file makes ext4 write it out at once.
  rmSync(storePath(NAME_FILES.spare), { force: true });
  tolerate(["ENOSPC", "EDQUOT"], () => writeRecord(storePath(NAME_FILES.spare), names, { durable: false }));
}

/** Changes names, and records of images with them, under the one lock that guards both. */
export async function updateNames<T>(change: (names: Names) => T): Promise<T> {
  using _lock = await acquireLock("names");
  const names = readNames();
  const before = JSON.stringify(names);
  const result = change(names);
  if (JSON.stringify(names) !== before) writeNames(names);
  return result;
}

/** Each has either a tag or a digest. */
export function referencesById(names: Names = readNames()): Map<Digest, Reference[]> {
  const references = new Map<Digest, Reference[]>();
  for (const name of Object.keys(names).sort()) {
    const id = names[name] as Digest;
    const known = references.get(id);
    if (known) known.push(splitFullName(name));
    else references.set(id, [splitFullName(name)]);
  }
  return references;
}

export function isSameRepository(one: Reference, other: Reference): boolean {
  return one.registry === other.registry && one.repository === other.repository;
}

/** Every tag that the store has in the repository of `reference`. */
export function tagsIn(reference: Reference): Reference[] {
  const all = Object.keys(readNames()).sort().map(splitFullName);
  return all.filter((other) => other.tag && isSameRepository(other, reference));
}

/** A name that is to be given to an image. */
export function parseTag(text: string): Reference {
  const reference = parseReference(text);
  if (!reference.digest) return reference;
  throw new CubbyError("BAD_REFERENCE", `refusing to create a tag with a digest reference: ${text}`, {
    hint: "Write NAME[:TAG].",
  });
}
