// Lists that join the images of several platforms under one name. They are put together here, and then pushed.

import type { Context } from "../base/context.ts";
import { CubbyError } from "../base/errors.ts";
import { existsSync, rmSync } from "../base/fs.ts";
import { acquireLock } from "../store/locks.ts";
import { storeDirectory, storePath } from "../store/paths.ts";
import { readRecord, writeRecord } from "../store/records.ts";
import { documentOf } from "./compose-manifest.ts";
import { digestOf } from "./digest.ts";
import { type Descriptor, type Digest, hexOf, type Index, MEDIA_TYPE } from "./oci.ts";
import { familiarName, fullName, parseReference, type Reference, withDefaultTag } from "./reference.ts";
import { RemoteCopier } from "./remote-copy.ts";
import { fetchPlatformManifests } from "./remote-manifests.ts";

/** By the full name that they were added under. */
export type Members = Record<string, Descriptor[]>;

export function memberKey(reference: Reference): string {
  return fullName(withDefaultTag(reference));
}

function listPath(list: Reference): string {
  return storePath("manifest-lists", hexOf(digestOf(memberKey(list))));
}

export function findList(list: Reference): Members | undefined {
  return readRecord<Members>(listPath(list));
}

function noSuchList(list: Reference): CubbyError {
  return new CubbyError("NO_SUCH_MANIFEST", `No such manifest: ${familiarName(withDefaultTag(list))}`, {
    hint: "Make the list with 'cubby manifest create'.",
  });
}

export function removeList(list: Reference): void {
  if (!existsSync(listPath(list))) throw noSuchList(list);
  rmSync(listPath(list), { force: true });
}

export async function updateList(list: Reference, change: (members: Members) => void): Promise<void> {
  using _lock = await acquireLock("manifest-lists");
  const members = findList(list) ?? {};
  change(members);
  storeDirectory("manifest-lists");
  writeRecord(listPath(list), members);
}

/**
 * A loop of `pull --platform`, `tag` and `push` gives each tag the platforms of the ones before it too. Each member
 * keeps only what no smaller one has, so that the list has every image once, and an annotation changes the right one.
 */
function dropRepeats(members: Members): void {
  const seen = new Set<Digest>();
  for (const [name, entries] of Object.entries(members).sort(([, one], [, other]) => one.length - other.length)) {
    if (entries.length > 1) members[name] = entries.filter(({ digest }) => !seen.has(digest));
    for (const { digest } of entries) seen.add(digest);
  }
}

export async function addToList(context: Context, list: Reference, images: Reference[]): Promise<void> {
  const added: Members = {};
  for (const image of images) {
    const { manifests } = await fetchPlatformManifests(context, image);
    added[memberKey(image)] = manifests.map(({ descriptor, platform }) => ({ ...descriptor, platform }));
  }
  await updateList(list, (members) => dropRepeats(Object.assign(members, added)));
}

export function indexOf(members: Members): Index & { mediaType: string } {
  const manifests = Object.values(members).flat();
  const isDocker = manifests.every(({ mediaType }) => mediaType === MEDIA_TYPE.dockerManifest);
  return { schemaVersion: 2, mediaType: isDocker ? MEDIA_TYPE.dockerIndex : MEDIA_TYPE.index, manifests };
}

export async function pushList(context: Context, list: Reference): Promise<Digest> {
  const members = findList(list);
  if (!members) throw noSuchList(list);
  const copier = new RemoteCopier(context, list);
  for (const [name, entries] of Object.entries(members)) await copier.copy(parseReference(name), entries);
  return copier.put(list, documentOf(indexOf(members), 3));
}
