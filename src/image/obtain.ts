// The way from a name that a user typed to an image, for `run` and FROM.

import type { Context } from "../base/context.ts";
import { hasCode } from "../base/errors.ts";
import { blobsOf, findImage, type Image, readConfig, readImage, requireImage } from "./images.ts";
import { pin } from "./lease.ts";
import type { ObtainOptions } from "./obtain-options.ts";
import { platformRank } from "./platform.ts";
import { parseReference } from "./reference.ts";

function isImageId(name: string): boolean {
  return /^(sha256:[0-9a-f]+|[0-9a-f]{64})$/.test(name);
}

export function needsPull(name: string, { pull, platform }: ObtainOptions): boolean {
  if (pull === "never" || isImageId(name)) return false;
  const image = pull === "always" ? undefined : findImage(name);
  return !image || (platform !== undefined && platformRank(readConfig(image), platform) < 0);
}

/** A local image, which stays in the store until the context ends. */
export async function pinImage(context: Context, name: string): Promise<Image> {
  for (;;) {
    const found = requireImage(name);
    await pin(context, found.id, ...blobsOf(found));
    if (JSON.stringify(readImage(found.id)) === JSON.stringify(found)) return found;
  }
}

/** The image stays in the store until the context ends. A pull unpacks, so it belongs inside the user namespace. */
export async function obtainImage(context: Context, name: string, options: ObtainOptions): Promise<Image> {
  while (!needsPull(name, options)) {
    try {
      return await pinImage(context, name);
    } catch (error) {
      // Another command may have removed it a moment ago.
      if (!hasCode(error, "NO_SUCH_IMAGE") || options.pull === "never" || isImageId(name)) throw error;
    }
  }
  return (await import("./pull.ts")).pullImage(context, parseReference(name), options);
}
