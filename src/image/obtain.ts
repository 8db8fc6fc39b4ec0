// The way from a name that a user typed to an image, for `run` and FROM.

import type { Context } from "../base/context.ts";
import { warn } from "../base/diagnostics.ts";
import { hasCode, reasonOf } from "../base/errors.ts";
import { entriesFrom } from "./documents.ts";
import { defaultImage, type ImageSet, lacksPlatform, requireImageSet, withPlatform } from "./image-sets.ts";
import { blobsOf, findImage, type Image, readImage, requireImage } from "./images.ts";
import { pin } from "./lease.ts";
import { isSameRepository, nameMeantBy, readNames, referencesTo } from "./names.ts";
import type { ObtainOptions } from "./obtain-options.ts";
import type { Platform } from "./oci.ts";
import { bestForPlatform, formatPlatform, hostPlatform, platformRank, runsArchitecture } from "./platform.ts";
import { parseReference } from "./reference.ts";

function isImageId(name: string): boolean {
  return /^(sha256:[0-9a-f]+|[0-9a-f]{64})$/.test(name);
}

/** The usual case, which needs no look at the name's other platforms. */
function isHostDefault(image: Image, platform: Platform | undefined): boolean {
  return !platform && platformRank(withPlatform(image).platform, hostPlatform()) === 0;
}

/** Whether the index that a name was pulled from has an image that suits better than those in the store. */
function originSuitsBetter(name: string, set: ImageSet, wanted: Platform): "yes" | "no" | "maybe" {
  const image = defaultImage(set);
  const references = nameMeantBy(name, readNames()) ? referencesTo(image.id) : [];
  const origins = references.filter((other) => other.digest && isSameRepository(other, parseReference(name)));
  if (origins.some(({ digest }) => digest === set.document)) {
    const best = bestForPlatform([...set.images, ...entriesFrom(set.document)], wanted);
    return best && !("image" in best) ? "yes" : "no";
  }
  // The first release kept no index. That there was one shows in a digest that is not the manifest's.
  const hadIndex = image.manifest && origins.some(({ digest }) => digest !== image.manifest?.digest);
  return hadIndex && !bestForPlatform(set.images, wanted, { strict: true }) ? "maybe" : "no";
}

/** "maybe" is for a pull that is worth a try, where the local image would do. */
function pullNeed(name: string, { pull, platform }: ObtainOptions): "yes" | "no" | "maybe" {
  if (pull === "never" || isImageId(name)) return "no";
  const image = pull === "always" ? undefined : findImage(name);
  if (!image || isHostDefault(image, platform)) return image ? "no" : "yes";
  const set = requireImageSet(name);
  if (platform && !bestForPlatform(set.images, platform)) return "yes";
  return originSuitsBetter(name, set, platform ?? hostPlatform());
}

export function needsPull(name: string, options: ObtainOptions): boolean {
  return pullNeed(name, options) !== "no";
}

function localImage(name: string, platform: Platform | undefined): Image {
  const image = requireImage(name);
  if (isHostDefault(image, platform)) return image;
  const set = requireImageSet(name);
  if (!platform) return defaultImage(set);
  const best =
    bestForPlatform(set.images, platform) ?? set.images.find((other) => runsArchitecture(platform, other.platform));
  if (best) return best.image;
  throw lacksPlatform(name, set, platform);
}

async function pinImage(context: Context, name: string, platform: Platform | undefined): Promise<Image> {
  for (;;) {
    const found = localImage(name, platform);
    await pin(context, found.id, ...blobsOf(found));
    if (JSON.stringify(readImage(found.id)) === JSON.stringify(found)) return found;
  }
}

/** The image stays in the store until the context ends. A pull unpacks, so it belongs inside the user namespace. */
export async function obtainImage(context: Context, name: string, options: ObtainOptions): Promise<Image> {
  for (;;) {
    let need: ReturnType<typeof pullNeed> = "no";
    try {
      need = pullNeed(name, options);
      if (need === "no") return await pinImage(context, name, options.platform);
      return await (await import("./pull.ts")).pullImage(context, parseReference(name), options);
    } catch (error) {
      context.signal.throwIfAborted();
      if (need === "maybe") {
        warn(`cannot pull ${name} for ${formatPlatform(options.platform ?? hostPlatform())}: ${reasonOf(error)}`);
        return pinImage(context, name, options.platform);
      }
      // Another command may have removed it a moment ago.
      if (!hasCode(error, "NO_SUCH_IMAGE") || options.pull === "never" || isImageId(name)) throw error;
    }
  }
}
