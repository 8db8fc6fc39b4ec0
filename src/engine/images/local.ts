// The local image, or images, that a request names.

import type { Context } from "../../base/context.ts";
import { defaultImage, type ImageSet, narrowSet, pinImageSet, requireImageSet } from "../../image/image-sets.ts";
import { type Image, requireImage } from "../../image/images.ts";
import { parsePlatform, parsePlatforms } from "../../image/platform.ts";

export interface ImageRequest {
  /** A name, an id or the start of an id. */
  name: string;
  /** OS/ARCH[/VARIANT], which the name must have. By default the host's, or else the name's first. */
  platform?: string;
}

export function requireForPlatform({ name, platform }: ImageRequest): Image {
  if (!platform) return requireImage(name);
  return defaultImage(narrowSet(name, requireImageSet(name), [parsePlatform(platform)]));
}

/** `platforms` has commas between them. Without it, these are all that the name has. */
export async function pinForPlatforms(context: Context, name: string, platforms?: string): Promise<ImageSet> {
  return narrowSet(name, await pinImageSet(context, name), parsePlatforms(platforms));
}
