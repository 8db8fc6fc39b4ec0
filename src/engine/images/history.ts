import type { Context } from "../../base/context.ts";
import { readConfig } from "../../image/images.ts";
import { referencesTo } from "../../image/names.ts";
import type { Digest, HistoryEntry } from "../../image/oci.ts";
import { familiarName } from "../../image/reference.ts";
import { type ImageRequest, requireForPlatform } from "./local.ts";

export interface HistoryItem {
  /** Only the newest step is an image of its own. */
  Id: Digest | "<missing>";
  /** Seconds since 1970. */
  Created: number;
  /** The exact time as the image gives it, or empty. Docker's API has no such field. */
  CreatedAt: string;
  CreatedBy: string;
  Tags: string[] | null;
  /** Of the layer that the step made. */
  Size: number;
  Comment: string;
}

/** Newest first. */
export async function imageHistory(_context: Context, request: ImageRequest): Promise<HistoryItem[]> {
  const image = requireForPlatform(request);
  const sizes = image.layers.map(({ diffSize }) => diffSize);
  const steps: (HistoryEntry & { size: number })[] = (readConfig(image).history ?? []).map((entry) => ({
    ...entry,
    size: entry.empty_layer ? 0 : (sizes.shift() ?? 0),
  }));
  // An image may have more layers than its history accounts for.
  steps.push(...sizes.map((size) => ({ size })));
  const tags = referencesTo(image.id)
    .filter(({ tag }) => tag)
    .map(familiarName);
  return steps.reverse().map(({ created = "", created_by = "", comment = "", size }, index) => ({
    Id: index === 0 ? image.id : "<missing>",
    Created: Math.floor((Date.parse(created) || 0) / 1000),
    CreatedAt: created,
    CreatedBy: String(created_by),
    Tags: index === 0 && tags.length > 0 ? tags : null,
    Size: size,
    Comment: String(comment),
  }));
}
