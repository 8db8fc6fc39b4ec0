// Taking names and images away, by Docker's rules. Their bytes go later, in collect.ts.

import { CubbyError } from "../base/errors.ts";
import { writeRecord } from "../store/records.ts";
import { releaseReserve } from "../store/reserve.ts";
import { narrowSet, requireImageSet } from "./image-sets.ts";
import { type Image, imagePath, listImages, readImage, recordImageEvent, requireImage } from "./images.ts";
import { pinnedDigests } from "./lease.ts";
import { isSameRepository, nameMeantBy, referencesById, updateNames } from "./names.ts";
import { type Digest, type Platform, shortId } from "./oci.ts";
import { familiarName, fullName, type Reference, splitFullName } from "./reference.ts";
import { idsOf, type Names, type Targets, withdraw } from "./targets.ts";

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

function checkRemovalById(id: Digest, all: Reference[], user: ImageUser | undefined, force: boolean): void {
  const what = `delete ${shortId(id)}`;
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

/** A name is reported as gone when its last image leaves it. */
function untag(names: Names, targets: Targets, id: Digest, leaving: Reference[], deleted: boolean): Removal {
  for (const reference of leaving) withdraw(names, targets, fullName(reference), id);
  return { id, untagged: leaving.filter((reference) => !names[fullName(reference)]).map(familiarName), deleted };
}

/** Names go first and records second, so that a crash between them leaves an image that can be seen and removed. */
async function finish(removals: Removal[]): Promise<Removal[]> {
  await updateNames((names, targets) => {
    const named = referencesById(names, targets);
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

export interface RemovalOptions {
  force: boolean;
  /** Only these leave the name. With none, all do. */
  platforms: Platform[];
  containers: ImageUser[];
}

function removeByText(names: Names, targets: Targets, text: string, options: RemovalOptions): Removal[] {
  const { force, platforms, containers } = options;
  const references = referencesById(names, targets);
  const userOf = (id: Digest): ImageUser | undefined => {
    const users = containers.filter(({ imageId }) => imageId === id);
    return users.find(({ running }) => running) ?? users[0];
  };
  const removeFrom = (id: Digest, chosen: (all: Reference[]) => Reference[]): Removal => {
    const [all, user] = [references.get(id) ?? [], userOf(id)];
    const leaving = chosen(all);
    const isLast = leaving.length === all.length;
    if (isLast && user && !force) {
      const reason = `container ${user.id.slice(0, 12)} is using its referenced image ${shortId(id)}`;
      throw conflict(
        `remove repository reference "${text}" (must force) - ${reason}`,
        "Remove that container, or add -f.",
      );
    }
    return untag(names, targets, id, leaving, isLast && !user?.running);
  };
  const { id } = requireImage(text);
  const ids = new Set(narrowSet(text, requireImageSet(text), platforms).images.map(({ image }) => image.id));
  const name = nameMeantBy(text, names);
  if (name) {
    const members = platforms.length > 0 ? [...ids] : idsOf(names, targets, name);
    return members.map((member) => removeFrom(member, (all) => removedWith(splitFullName(name), all)));
  }
  const all = references.get(id) ?? [];
  checkRemovalById(id, all, userOf(id), force);
  // A list shows a name under the id that it leads to, so that id stands for the name's other platforms too.
  const shown = new Set(platforms.length > 0 ? [] : all.map(fullName).filter((other) => names[other] === id));
  const others = new Set([...shown].flatMap((other) => idsOf(names, targets, other).slice(1)));
  const isShown = (reference: Reference): boolean => shown.has(fullName(reference));
  const removals = [...others].map((other) => removeFrom(other, (own) => own.filter(isShown)));
  return [untag(names, targets, id, all, true), ...removals];
}

/** `text` is a name or an id. */
export async function removeImage(text: string, options: RemovalOptions): Promise<Removal[]> {
  releaseReserve();
  return finish(await updateNames((names, targets) => removeByText(names, targets, text, options)));
}

/** Removes the images that `wanted` picks, but none that a container or an operation uses, nor others of their tags. */
export async function pruneImages(
  wanted: (image: Image, references: Reference[]) => boolean,
  containers: () => ImageUser[],
): Promise<Removal[]> {
  releaseReserve();
  const removals = await updateNames((names, targets) => {
    const references = referencesById(names, targets);
    const inUse = [...pinnedDigests(), ...containers().map(({ imageId }) => imageId)];
    const tags = inUse.flatMap((id) => references.get(id) ?? []).filter(({ tag }) => tag);
    const used = new Set([...inUse, ...tags.flatMap((tag) => idsOf(names, targets, fullName(tag)))]);
    return listImages().flatMap((image) => {
      const all = references.get(image.id) ?? [];
      return !used.has(image.id) && wanted(image, all) ? untag(names, targets, image.id, all, true) : [];
    });
  });
  return finish(removals);
}
