// Local images with their platforms.
import type { Context } from "../../base/context.ts";
import { entriesFrom } from "../../image/documents.ts";
import { type ImageSet, setNamed, targetFor, withPlatform } from "../../image/image-sets.ts";
import { imageSize, readIntactImage } from "../../image/images.ts";
import { isAttestation } from "../../image/manifest.ts";
import { readNames } from "../../image/names.ts";
import type { Digest } from "../../image/oci.ts";
import { formatPlatform, normalizePlatform } from "../../image/platform.ts";
import { fullName, parseReference } from "../../image/reference.ts";
import { readTargets } from "../../image/targets.ts";
import type { Filters } from "../filters.ts";
import { listImages } from "./list.ts";
import { containerCounts } from "./roots.ts";

export interface PlatformSummary {
  platform: string;
  /** Of the image, or of its manifest if the store lacks it. */
  id: Digest;
  /** The size of its layers as they would be sent. */
  contentSize: number;
  /** That, and their size unpacked. */
  diskUsage: number;
  inUse: boolean;
}

export interface ImageTree {
  id: Digest;
  tags: string[];
  /** Those in the store, and then the others of their index. */
  platforms: PlatformSummary[];
}

function platformsOf({ images, document }: ImageSet, counts: Map<Digest, number>): PlatformSummary[] {
  const present = images.map(({ platform, image }) => {
    const contentSize = image.layers.reduce((sum, { size }) => sum + size, 0);
    const sizes = { contentSize, diskUsage: contentSize + imageSize(image) };
    return { platform: formatPlatform(platform), id: image.id, ...sizes, inUse: counts.has(image.id) };
  });
  const absent = entriesFrom(document).flatMap((entry) => {
    const platform = entry.platform && !isAttestation(entry) && formatPlatform(normalizePlatform(entry.platform));
    if (!platform || present.some((other) => other.platform === platform)) return [];
    return { platform, id: entry.digest, contentSize: 0, diskUsage: 0, inUse: false };
  });
  return [...present, ...absent];
}

/** Newest first. Tags that hold the same images are listed together. */
export async function listImageTrees(context: Context, request: { filters?: Filters }): Promise<ImageTree[]> {
  const summaries = await listImages(context, request);
  const [names, targets, counts] = [readNames(), readTargets(), containerCounts()];
  return summaries.flatMap(({ Id: id, RepoTags: tags, RepoDigests }) => {
    const image = readIntactImage(id);
    const setOf = (name: string | undefined): ImageSet =>
      name ? setNamed(names, targets, fullName(parseReference(name))) : { images: image ? [withPlatform(image)] : [] };
    const groups = [...Map.groupBy(tags, (tag) => JSON.stringify(targetFor(setOf(tag)))).values()];
    return (tags.length > 0 ? groups : [[]]).map((group) => ({
      id,
      tags: group,
      platforms: platformsOf(setOf(group[0] ?? RepoDigests[0]), counts),
    }));
  });
}
