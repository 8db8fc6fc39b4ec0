// The names of images, seen from the image's side.
import { CubbyError } from "../sys/errors.ts";
import { type Names, readNames } from "./images.ts";
import type { Digest } from "./oci.ts";
import { parseReference, type Reference, splitFullName } from "./reference.ts";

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
