// All that one name holds: an image for each of its platforms.
import type { Context } from "../base/context.ts";
import { CubbyError, unlessMissing } from "../base/errors.ts";
import { keepReserve } from "../store/reserve.ts";
import { readBlob } from "./blobs.ts";
import { reachableFrom } from "./documents.ts";
import {
  blobsOf,
  type Image,
  readImage,
  readIntactImage,
  recordImageEvent,
  recordTagEvents,
  requireImage,
  writeImage,
} from "./images.ts";
import { parseJson } from "./json.ts";
import { pin } from "./lease.ts";
import { nameMeantBy, readNames, updateNames } from "./names.ts";
import type { Digest, ImageConfig, Platform } from "./oci.ts";
import { bestForPlatform, formatPlatform, hostPlatform, normalizePlatform, splitPlatform } from "./platform.ts";
import { fullName, type Reference, withDefaultTag } from "./reference.ts";
import { type Names, readTargets, setName, type Target, type Targets, targetOf } from "./targets.ts";

export interface PlatformImage {
  /** As its index has it, which may be more exact than its configuration. */
  platform: Platform;
  image: Image;
}

export interface ImageSet {
  /** At least one. */
  images: PlatformImage[];
  /** The blob of the index or manifest that they came with. */
  document?: Digest;
}

/** An image whose configuration is damaged passes for the host's, so that it can still be listed and removed. */
export function withPlatform(image: Image): PlatformImage {
  const config = parseJson(unlessMissing(() => readBlob(image.id)) ?? "") as ImageConfig | undefined;
  return { platform: normalizePlatform(config ?? {}), image };
}

/** The one that a name leads to when no platform is asked for. */
export function defaultImage({ images }: ImageSet): Image {
  return ((bestForPlatform(images, hostPlatform()) ?? images[0]) as PlatformImage).image;
}

/** It has no images if there is no such name. */
export function setNamed(names: Names, targets: Targets, name: string): ImageSet {
  const intact = (id: Digest | undefined): Image[] =>
    [(id && readIntactImage(id)) || []].flat().filter(({ removed }) => !removed);
  const target = targetOf(names, targets, name);
  if (!target) return { images: intact(names[name]).map(withPlatform) };
  const images = Object.entries(target.platforms).flatMap(([text, id]) =>
    intact(id).map((image) => ({ platform: splitPlatform(text), image })),
  );
  return { images, document: target.document };
}

/** By name. An id, or the start of one, stands for that image alone. */
export function requireImageSet(text: string): ImageSet {
  const image = requireImage(text);
  const names = readNames();
  const name = nameMeantBy(text, names);
  const set = name ? setNamed(names, readTargets(), name) : undefined;
  return set?.images.length ? set : { images: [withPlatform(image)] };
}

/** It stays in the store until the context ends. */
export async function pinImageSet(context: Context, text: string): Promise<ImageSet> {
  for (;;) {
    const set = requireImageSet(text);
    await pin(context, ...set.images.flatMap(({ image }) => blobsOf(image)), ...reachableFrom(set.document));
    if (set.images.every(({ image }) => JSON.stringify(readImage(image.id)) === JSON.stringify(image))) return set;
  }
}

export function lacksPlatform(name: string, { images }: ImageSet, wanted: Platform): CubbyError {
  const [found, text] = [images.map(({ platform }) => formatPlatform(platform)).join(", "), formatPlatform(wanted)];
  const message = `image with reference ${name} was found but does not provide the specified platform (${text})`;
  return new CubbyError("NO_SUCH_PLATFORM", `${message}: it is for ${found}`, {
    hint: `Pull or build it with --platform ${text} first.`,
  });
}

/** Only the images for `platforms`, or all if there are none. */
export function narrowSet(name: string, set: ImageSet, platforms: Platform[]): ImageSet {
  const chosen = platforms.map((wanted) => {
    const best = bestForPlatform(set.images, wanted, { strict: true });
    if (!best) throw lacksPlatform(name, set, wanted);
    return best;
  });
  return platforms.length > 0 ? { ...set, images: [...new Set(chosen)] } : set;
}

export function targetFor({ images, document }: ImageSet): Target {
  const platforms = Object.fromEntries(images.map(({ platform, image }) => [formatPlatform(platform), image.id]));
  return { platforms, document };
}

export interface AddOptions {
  action?: "create";
  /** The platforms that this name holds already join the set. */
  joins?: Reference;
}

/** Makes images visible under `references`, if any. Their blobs must be in the store, and pinned. */
export async function addImageSet(set: ImageSet, references: Reference[], options: AddOptions = {}): Promise<void> {
  const { action, joins } = options;
  await updateNames((names, targets) => {
    for (const { image } of set.images) writeImage(image);
    const earlier = joins ? setNamed(names, targets, fullName(joins)).images : [];
    const target = targetFor({ ...set, images: [...earlier, ...set.images] });
    for (const reference of references) setName(names, targets, fullName(withDefaultTag(reference)), target);
  });
  keepReserve();
  for (const { image } of set.images) if (action) recordImageEvent(action, image.id);
  recordTagEvents(defaultImage(set).id, references);
}
