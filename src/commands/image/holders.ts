// What else in the store needs images and layers. src/image/ cannot know, so it is told from here.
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

function roots(): Digest[] | undefined {
  if (damagedContainers().some(({ id }) => isActive(readState(id)))) return undefined;
  return [...listContainers().flatMap(imagesOf), ...buildCacheRoots()];
}

/** Resolves with the bytes freed. */
export function freeSpace(options?: { measure: boolean }): Promise<number> {
  return collectGarbage(roots, options);
}
