import type { Context } from "../../base/context.ts";
import { listed } from "../../image/list.ts";
import * as store from "../../image/remove.ts";
import type { Filters } from "../filters.ts";
import { pruneFilter } from "./filters.ts";
import { deleteItems, type ImageDeleteItem } from "./remove.ts";
import { freeSpace, imageUsers } from "./roots.ts";

export interface PruneImagesRequest {
  /** "label", "label!", "until", and "dangling", which set to false takes tagged images too. */
  filters?: Filters;
}

export interface PruneImagesResult {
  ImagesDeleted: ImageDeleteItem[];
  SpaceReclaimed: number;
}

/** For a caller that asks the user first. */
export function checkImagePruneFilters(filters: Filters): void {
  pruneFilter(filters);
}

/** Leaves what a container or another operation uses. Freeing layers belongs inside the user namespace. */
export async function pruneImages(context: Context, { filters }: PruneImagesRequest): Promise<PruneImagesResult> {
  const passes = pruneFilter(filters);
  const removals = await store.pruneImages((image, references) => passes(listed(image, references)), imageUsers);
  const ImagesDeleted = removals.flatMap((removal) => deleteItems([removal]));
  return { ImagesDeleted, SpaceReclaimed: await freeSpace(context, { measure: true }) };
}
