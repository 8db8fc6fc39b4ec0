// Local images for commands with --platform. A name leads to one platform's image, so the flag can only check.

import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { type Image, readConfig } from "../../image/images.ts";
import { pinImage } from "../../image/obtain.ts";
import { formatPlatform, parsePlatform, platformRank } from "../../image/platform.ts";

export function checkPlatform(image: Image, name: string, platform: string | undefined): Image {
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

export async function pinForPlatform(context: Context, name: string, platform: string | undefined): Promise<Image> {
  return checkPlatform(await pinImage(context, name), name, platform);
}
