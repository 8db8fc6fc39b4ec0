import type { Context } from "../../base/context.ts";
import { CubbyError, prefixed } from "../../base/errors.ts";
import { addImageSet, pinImageSet } from "../../image/image-sets.ts";
import { parseTag } from "../../image/names.ts";
import { familiarRepository, parseReference } from "../../image/reference.ts";

export interface TagImageRequest {
  name: string;
  /** REPOSITORY[:TAG] */
  target: string;
}

function checkSpelling(text: string): void {
  try {
    parseReference(text);
  } catch (cause) {
    throw prefixed(`Error parsing reference: ${JSON.stringify(text)} is not a valid repository/tag`, cause);
  }
}

export async function tagImage(context: Context, { name, target }: TagImageRequest): Promise<void> {
  for (const text of /^(sha256:)?[0-9a-f]{64}$/.test(name) ? [target] : [name, target]) checkSpelling(text);
  const reference = parseTag(target);
  if (familiarRepository(reference) === "sha256") {
    const message = `refusing to create an ambiguous tag using digest algorithm as name: ${target}`;
    throw new CubbyError("BAD_REFERENCE", message, { hint: "It would be read as an id: choose another." });
  }
  await addImageSet(await pinImageSet(context, name), [reference]);
}
