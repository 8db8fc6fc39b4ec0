// What else in the store needs images and layers. src/image/ cannot know, so it is told from here.
import { buildCacheRoots } from "../../build/cache/records.ts";
import { collectGarbage } from "../../image/collect.ts";
import type { Digest } from "../../image/oci.ts";
import type { ImageUser } from "../../image/remove.ts";
import { damagedContainers, listContainers } from "../../runtime/container/records.ts";
import { isActive, readState } from "../../runtime/container/state.ts";

export function imageUsers(): ImageUser[] {
  return listContainers().map(({ id, imageId }) => ({ id, imageId, running: isActive(readState(id)) }));
}

function roots(): Digest[] | undefined {
  if (damagedContainers().some(({ id }) => isActive(readState(id)))) return undefined;
  return [...listContainers().map(({ imageId }) => imageId), ...buildCacheRoots()];
}

/** Resolves with the bytes freed. */
export function freeSpace(options?: { measure: boolean }): Promise<number> {
  return collectGarbage(roots, options);
}
