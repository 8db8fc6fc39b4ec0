// The names that lead to images.

import { warn } from "../base/diagnostics.ts";
import { CubbyError, hasCode, tolerate } from "../base/errors.ts";
import { rmSync } from "../base/fs.ts";
import { acquireLock } from "../store/locks.ts";
import { storePath } from "../store/paths.ts";
import { damagedRecord, readRecord, writeRecord } from "../store/records.ts";
import { type Digest, isDigest } from "./oci.ts";
import { fullName, parseReference, type Reference, splitFullName, withDefaultTag } from "./reference.ts";
import { idsOf, type Names, readTargets, type Targets, targetsInEffect, writeTargets } from "./targets.ts";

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
export async function updateNames<T>(change: (names: Names, targets: Targets) => T): Promise<T> {
  using _lock = await acquireLock("names");
  const [names, targets] = [readNames(), readTargets()];
  const [before, storedTargets] = [{ ...names }, JSON.stringify(targets)];
  const result = change(names, targets);
  const needed = targetsInEffect(targets, before, names);
  if (JSON.stringify(needed) !== storedTargets) writeTargets(needed);
  if (JSON.stringify(names) !== JSON.stringify(before)) writeNames(names);
  return result;
}

/** The full name, unless the text is an id or names nothing. */
export function nameMeantBy(text: string, names: Names): string | undefined {
  if (/^(sha256:[0-9a-f]+|[0-9a-f]{64})$/.test(text)) return undefined;
  const name = fullName(withDefaultTag(parseReference(text)));
  return names[name] && name;
}

/** Each has either a tag or a digest. Without `targets`, a name counts only for the image that it leads to by default. */
export function referencesById(names: Names = readNames(), targets: Targets = {}): Map<Digest, Reference[]> {
  const references = new Map<Digest, Reference[]>();
  for (const name of Object.keys(names).sort()) {
    for (const id of idsOf(names, targets, name)) {
      const known = references.get(id);
      if (known) known.push(splitFullName(name));
      else references.set(id, [splitFullName(name)]);
    }
  }
  return references;
}

/** Every name that holds the image, for whichever platform. */
export function referencesTo(id: Digest): Reference[] {
  return referencesById(readNames(), readTargets()).get(id) ?? [];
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
