// A name leads to the image of one platform, so the platform that a request gives can only be checked.

import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { type Image, readConfig, requireImage } from "../../image/images.ts";
import { pinImage } from "../../image/obtain.ts";
import { formatPlatform, parsePlatform, platformRank } from "../../image/platform.ts";

export interface ImageRequest {
  /** A name, an id or the start of an id. */
  name: string;
  /** OS/ARCH[/VARIANT]. The image must be for it. */
  platform?: string;
}

function checkPlatform(image: Image, name: string, platform: string | undefined): Image {
  if (!platform || platformRank(readConfig(image), parsePlatform(platform)) >= 0) return image;
  const found = formatPlatform(readConfig(image));
  throw new CubbyError(
    "NO_SUCH_PLATFORM",
    `image ${name} is for ${found}, and does not provide the platform ${platform}`,
    {
      hint: `Pull it with --platform ${platform} first.`,
    },
  );
}

export function requireForPlatform({ name, platform }: ImageRequest): Image {
  return checkPlatform(requireImage(name), name, platform);
}

export async function pinForPlatform(context: Context, name: string, platform: string | undefined): Promise<Image> {
  return checkPlatform(await pinImage(context, name), name, platform);
}
