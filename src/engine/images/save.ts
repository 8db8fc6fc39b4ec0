import type { Context } from "../../base/context.ts";
import { tolerate } from "../../base/errors.ts";
import { type ArchivedImages, packForArchive, writeArchive } from "../../image/archive/write.ts";
import { defaultImage } from "../../image/image-sets.ts";
import { recordImageEvent } from "../../image/images.ts";
import { readNames, tagsIn } from "../../image/names.ts";
import { fullName, parseReference, type Reference } from "../../image/reference.ts";
import { streamIn } from "../streams.ts";
import { pinForPlatforms } from "./local.ts";

export interface SaveImagesRequest {
  names: string[];
  /** OS/ARCH[/VARIANT], or several with commas between, which every name must have. By default all are saved. */
  platform?: string;
}

/** A repository stands for all its tags, and an id or a digest for none. */
function tagsMeantBy(name: string): Reference[] {
  const reference = tolerate(["BAD_REFERENCE"], () => parseReference(name));
  if (!reference || reference.digest) return [];
  return reference.tag ? [reference].filter((tag) => readNames()[fullName(tag)]) : tagsIn(reference);
}

async function gather(context: Context, names: string[], platform: string | undefined): Promise<ArchivedImages[]> {
  const found = new Map<string, ArchivedImages>();
  for (const name of names) {
    const tags = tagsMeantBy(name);
    for (const tag of tags.length > 0 ? tags : [undefined]) {
      const set = await pinForPlatforms(context, tag ? fullName(tag) : name, platform);
      const packed = await packForArchive(set, { alone: Boolean(platform) && set.images.length === 1 });
      const { digest } = packed.top.descriptor;
      const references = found.get(digest)?.references ?? [];
      if (tag && !references.some((known) => fullName(known) === fullName(tag))) references.push(tag);
      found.set(digest, { set, packed, references });
    }
  }
  return [...found.values()];
}

async function* archiveOf(images: ArchivedImages[]): AsyncGenerator<Buffer> {
  yield* writeArchive(images);
  for (const { set } of images) recordImageEvent("save", defaultImage(set).id);
}

/** Finds every image first, and then gives the tar archive, to be read before the context ends. */
export async function saveImages(
  context: Context,
  { names, platform }: SaveImagesRequest,
): Promise<AsyncIterable<Buffer>> {
  const images = await gather(context, names, platform);
  return streamIn(context, () => archiveOf(images));
}
