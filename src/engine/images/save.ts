import type { Context } from "../../base/context.ts";
import { tolerate } from "../../base/errors.ts";
import { type ArchivedImage, writeArchive } from "../../image/archive/write.ts";
import { recordImageEvent } from "../../image/images.ts";
import { readNames, tagsIn } from "../../image/names.ts";
import type { Digest } from "../../image/oci.ts";
import { fullName, parseReference, type Reference } from "../../image/reference.ts";
import { streamIn } from "../streams.ts";
import { pinForPlatform } from "./local.ts";

export interface SaveImagesRequest {
  names: string[];
  /** OS/ARCH[/VARIANT]. Every image must be for it. */
  platform?: string;
}

/** A repository stands for all its tags, and an id or a digest for none. */
function tagsMeantBy(name: string): Reference[] {
  const reference = tolerate(["BAD_REFERENCE"], () => parseReference(name));
  if (!reference || reference.digest) return [];
  return reference.tag ? [reference].filter((tag) => readNames()[fullName(tag)]) : tagsIn(reference);
}

async function gather(context: Context, names: string[], platform: string | undefined): Promise<ArchivedImage[]> {
  const images = new Map<Digest, ArchivedImage>();
  for (const name of names) {
    const tags = tagsMeantBy(name);
    for (const tag of tags.length > 0 ? tags : [undefined]) {
      const image = await pinForPlatform(context, tag ? fullName(tag) : name, platform);
      const references = images.get(image.id)?.references ?? [];
      if (tag && !references.some((known) => fullName(known) === fullName(tag))) references.push(tag);
      images.set(image.id, { image, references });
    }
  }
  return [...images.values()];
}

async function* archiveOf(images: ArchivedImage[]): AsyncGenerator<Buffer> {
  yield* writeArchive(images);
  for (const { image } of images) recordImageEvent("save", image.id);
}

/** Finds every image first, and then gives the tar archive, to be read before the context ends. */
export async function saveImages(
  context: Context,
  { names, platform }: SaveImagesRequest,
): Promise<AsyncIterable<Buffer>> {
  const images = await gather(context, names, platform);
  return streamIn(context, () => archiveOf(images));
}
