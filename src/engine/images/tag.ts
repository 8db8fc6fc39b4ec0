import type { Context } from "../../base/context.ts";
import { addImageSet, pinImageSet } from "../../image/image-sets.ts";
import { parseTag } from "../../image/names.ts";

export interface TagImageRequest {
  name: string;
  /** REPOSITORY[:TAG] */
  target: string;
}

export async function tagImage(context: Context, { name, target }: TagImageRequest): Promise<void> {
  const reference = parseTag(target);
  await addImageSet(await pinImageSet(context, name), [reference]);
}
