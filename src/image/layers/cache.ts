// Unpacked layers: a cache of the blobs, kept apart for each id map and for each form that their metadata takes.

import type { Layer } from "../images.ts";
import { isIntact, syncSettled } from "./durability.ts";
import { chainIds, layerDirectory } from "./locations.ts";

/**
 * The directories of a stack of layers, lowest first, unpacking those that are missing.
 * The caller keeps them from the collector, with a container or a pin.
 */
export async function unpackedLayers(layers: Layer[], signal?: AbortSignal): Promise<string[]> {
  const directories = chainIds(layers).map(layerDirectory);
  if (!directories.every(isIntact)) await (await import("./unpack.ts")).unpackLayers(layers, signal);
  syncSettled(directories);
  return directories;
}
