import type { Context } from "../../base/context.ts";
import { addImage } from "../../image/images.ts";
import { parseTag } from "../../image/names.ts";
import { pinImage } from "../../image/obtain.ts";

export interface TagImageRequest {
  name: string;
  /** REPOSITORY[:TAG] */
  target: string;
}

export async function tagImage(context: Context, { name, target }: TagImageRequest): Promise<void> {
  const reference = parseTag(target);
  await addImage(await pinImage(context, name), [reference]);
}
