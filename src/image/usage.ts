// How much space images take, as `system df` counts it: by the size of each layer's archive, and each layer once.
import type { Image } from "./images.ts";
import { chainIds } from "./layers/locations.ts";
import type { Digest } from "./oci.ts";

function sizesOf({ layers }: Image): [Digest, number][] {
  return chainIds(layers).map((id, index) => [id, layers[index]?.diffSize ?? 0]);
}

export function totalSize(images: Image[]): number {
  return [...new Map(images.flatMap(sizesOf)).values()].reduce((sum, size) => sum + size, 0);
}

/** Gives the function that tells how much of an image also belongs to another of `images`. */
export function sharedSizes(images: Image[]): (image: Image) => number {
  const owners = Map.groupBy(images.flatMap(sizesOf), ([id]) => id);
  return (image) => sizesOf(image).reduce((sum, [id, size]) => sum + ((owners.get(id)?.length ?? 0) > 1 ? size : 0), 0);
}
