// Taking names and images away, by Docker's rules. Their bytes go later, in collect.ts.

import { CubbyError } from "../base/errors.ts";
import { writeRecord } from "../store/records.ts";
import { releaseReserve } from "../store/reserve.ts";
import { type Image, imagePath, listImages, readImage, recordImageEvent, requireImage } from "./images.ts";
import { pinnedDigests } from "./lease.ts";
import { isSameRepository, type Names, referencesById, updateNames } from "./names.ts";
import { type Digest, hexOf, shortId } from "./oci.ts";
import { familiarName, fullName, parseReference, type Reference, withDefaultTag } from "./reference.ts";

/** A container, as far as its image is concerned. */
export interface ImageUser {
  id: string;
  imageId: Digest;
  running: boolean;
}

export interface Removal {
  id: Digest;
  untagged: string[];
  deleted: boolean;
}

function conflict(text: string, hint: string): CubbyError {
  return new CubbyError("IMAGE_IN_USE", `conflict: unable to ${text}`, { hint });
}

/** The names that go with `named`: a repository's digests leave with its last tag. */
function removedWith(named: Reference, all: Reference[]): Reference[] {
  const siblings = all.filter((other) => isSameRepository(other, named));
  const isLastTag = named.tag !== undefined && siblings.filter(({ tag }) => tag).length === 1;
  return isLastTag ? siblings : [named];
}

function checkRemovalById(image: Image, all: Reference[], user: ImageUser | undefined, force: boolean): void {
  const what = `delete ${shortId(image.id)}`;
  const container = user?.id.slice(0, 12);
  if (user?.running)
    throw conflict(
      `${what} (cannot be forced) - image is being used by running container ${container}`,
      "Stop it first.",
    );
  if (force) return;
  if (all[0] && removedWith(all.find(({ tag }) => tag) ?? all[0], all).length < all.length)
    throw conflict(
      `${what} (must be forced) - image is referenced in multiple repositories`,
      "Remove it by name, or add -f.",
    );
  if (user)
    throw conflict(
      `${what} (must be forced) - image is being used by stopped container ${container}`,
      "Remove that container, or add -f.",
    );
}

function untag(names: Names, image: Image, leaving: Reference[], deleted: boolean): Removal {
  for (const reference of leaving) delete names[fullName(reference)];
  return { id: image.id, untagged: leaving.map(familiarName), deleted };
}

/** Names go first and records second, so that a crash between them leaves an image that can be seen and removed. */
async function finish(removals: Removal[]): Promise<Removal[]> {
  await updateNames((names) => {
    const named = new Set(Object.values(names));
    for (const removal of removals) {
      const image = removal.deleted && !named.has(removal.id) ? readImage(removal.id) : undefined;
      if (image) markRemoved(image);
      else removal.deleted = false;
    }
  });
  for (const { id, untagged, deleted } of removals) {
    for (const _name of untagged) recordImageEvent("untag", id);
    if (deleted) recordImageEvent("delete", id);
  }
  return removals;
}

function markRemoved(image: Image): void {
  writeRecord(imagePath(image.id), { ...image, removed: true });
}

/** `text` is a name or an id. */
export async function removeImage(text: string, force: boolean, containers: ImageUser[]): Promise<Removal> {
  releaseReserve();
  const removal = await updateNames((names) => {
    const image = requireImage(text);
    const all = referencesById(names).get(image.id) ?? [];
    const users = containers.filter(({ imageId }) => imageId === image.id);
    const user = users.find(({ running }) => running) ?? users[0];
    if (hexOf(image.id).startsWith(text.replace(/^sha256:/, "")) && !names[`docker.io/library/${text}:latest`]) {
      checkRemovalById(image, all, user, force);
      return untag(names, image, all, true);
    }
    const leaving = removedWith(withDefaultTag(parseReference(text)), all);
    const isLast = leaving.length === all.length;
    if (isLast && user && !force) {
      const reason = `container ${user.id.slice(0, 12)} is using its referenced image ${shortId(image.id)}`;
      throw conflict(
        `remove repository reference "${text}" (must force) - ${reason}`,
        "Remove that container, or add -f.",
      );
    }
    return untag(names, image, leaving, isLast && !user?.running);
  });
  await finish([removal]);
  return removal;
}

/** Removes the images that `wanted` picks, but none that a container or an operation uses. */
export async function pruneImages(
  wanted: (image: Image, references: Reference[]) => boolean,
  containers: () => ImageUser[],
): Promise<Removal[]> {
  releaseReserve();
  const removals = await updateNames((names) => {
    const used = new Set([...pinnedDigests(), ...containers().map(({ imageId }) => imageId)]);
    const references = referencesById(names);
    return listImages().flatMap((image) => {
      const all = references.get(image.id) ?? [];
      return !used.has(image.id) && wanted(image, all) ? untag(names, image, all, true) : [];
    });
  });
  return finish(removals);
}
