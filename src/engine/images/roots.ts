// What else in the store needs images and layers. src/image/ cannot know, so it is told from here.
import type { Context } from "../../base/context.ts";
import { buildCacheRoots } from "../../build/cache/records.ts";
import { collectGarbage } from "../../image/collect.ts";
import type { Digest } from "../../image/oci.ts";
import type { ImageUser } from "../../image/remove.ts";
import { type Container, damagedContainers, listContainers } from "../../runtime/records/containers.ts";
import { isActive, readState } from "../../runtime/records/state.ts";

function imagesOf({ imageId, mounts }: Container): Digest[] {
  return [imageId, ...mounts.flatMap((mount) => mount.imageId ?? [])];
}

export function imageUsers(): ImageUser[] {
  return listContainers().flatMap((container) => {
    const running = isActive(readState(container.id));
    return imagesOf(container).map((imageId) => ({ id: container.id, imageId, running }));
  });
}

export function containerCounts(): Map<Digest, number> {
  const counts = new Map<Digest, number>();
  for (const { imageId } of listContainers()) counts.set(imageId, (counts.get(imageId) ?? 0) + 1);
  return counts;
}

function roots(): Digest[] | undefined {
  if (damagedContainers().some(({ id }) => isActive(readState(id)))) return undefined;
  return [...listContainers().flatMap(imagesOf), ...buildCacheRoots()];
}

/** Deletes the blobs and layers that nothing needs. Resolves with the bytes freed, counting layers only with `measure`. */
export function freeSpace(context: Context, options?: { measure: boolean }): Promise<number> {
  return collectGarbage(context, roots, options);
}
