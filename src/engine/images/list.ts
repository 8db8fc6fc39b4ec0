import type { Context } from "../../base/context.ts";
import { imageSize } from "../../image/images.ts";
import { type ListedImage, listedConfig, listImagesInFull } from "../../image/list.ts";
import { isSameRepository, readNames } from "../../image/names.ts";
import type { Digest } from "../../image/oci.ts";
import { familiarName, fullName, type Reference } from "../../image/reference.ts";
import { idsOf, readTargets } from "../../image/targets.ts";
import type { Filters } from "../filters.ts";

export interface ListImagesRequest {
  /** "before", "dangling", "label", "label!", "reference", "since" and "until". */
  filters?: Filters;
  /** Fills in `Labels`, which reads one more file for each image. */
  labels?: boolean;
  /** Fills in `SharedSize`. */
  sharedSize?: boolean;
  /** Fills in `Containers`. */
  containerCount?: boolean;
}

export interface ImageSummary {
  Id: Digest;
  ParentId: string;
  RepoTags: string[];
  RepoDigests: string[];
  /** Seconds since 1970. */
  Created: number;
  /** The exact time as the image gives it, or empty. Docker's API has no such field. */
  CreatedAt: string;
  Size: number;
  /** -1 unless asked for. */
  SharedSize: number;
  Labels: Record<string, string> | null;
  /** -1 unless asked for. */
  Containers: number;
}

/** A chosen tag brings the digests of its repository with it. */
function chosenNames(all: Reference[], isChosen: (reference: Reference) => boolean): Reference[] {
  const chosen = all.filter(isChosen);
  const isBrought = (name: Reference): boolean =>
    !name.tag && chosen.some((other) => other.tag && isSameRepository(other, name));
  return all.filter((name) => chosen.includes(name) || isBrought(name));
}

function summaryOf({ image, created, createdMs }: ListedImage, names: Reference[]): ImageSummary {
  const RepoTags: string[] = [];
  const RepoDigests: string[] = [];
  for (const name of names) (name.tag ? RepoTags : RepoDigests).push(familiarName(name));
  return {
    Id: image.id,
    ParentId: "",
    RepoTags,
    RepoDigests,
    Created: Math.floor(createdMs / 1000),
    CreatedAt: created,
    Size: imageSize(image),
    SharedSize: -1,
    Labels: null,
    Containers: -1,
  };
}

/** Newest first. */
export async function listImages(_context: Context, request: ListImagesRequest = {}): Promise<ImageSummary[]> {
  const { filters = {}, labels, sharedSize, containerCount } = request;
  const filter = Object.keys(filters).length > 0 ? await (await import("./filters.ts")).listFilter(filters) : undefined;
  const [stored, targets] = [readNames(), readTargets()];
  const items = listImagesInFull(stored, targets);
  const sharedOf = sharedSize && (await import("../../image/usage.ts")).sharedSizes(items.map(({ image }) => image));
  const counts = containerCount && (await import("./roots.ts")).containerCounts();
  return items.flatMap((item) => {
    const names = filter?.isChosen ? chosenNames(item.references, filter.isChosen) : item.references;
    if (filter && ((filter.isChosen && names.length === 0) || !filter.passes(item))) return [];
    const summary = summaryOf(item, names);
    if (labels) summary.Labels = listedConfig(item.image).config?.Labels ?? null;
    if (sharedOf) summary.SharedSize = sharedOf(item.image);
    if (counts) {
      const ids = new Set([item.image.id, ...names.flatMap((name) => idsOf(stored, targets, fullName(name)))]);
      summary.Containers = [...ids].reduce((sum, id) => sum + (counts.get(id) ?? 0), 0);
    }
    return summary;
  });
}
