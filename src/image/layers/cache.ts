// Unpacked layers: a cache of the blobs, kept apart for each id map and for each form that their metadata takes.
import { storePath } from "../../store/paths.ts";
import { storageFacts } from "../../store/storage-driver.ts";
import { isInUserNamespace } from "../../sys/caller.ts";
import { idMapKey } from "../../sys/id-map.ts";
import type { Layer } from "../images.ts";
import { type Digest, hexOf } from "../oci.ts";
import { isIntact, syncSettled } from "./durability.ts";

/** Names each layer together with those beneath it, since what it unpacks to can depend on them. */
export function chainIds(layers: Pick<Layer, "diffId">[]): Digest[] {
  const ids: Digest[] = [];
  for (const { diffId } of layers) {
    const below = ids.at(-1);
    // Loaded here, so that an image of one layer starts without node:crypto.
    ids.push(below ? `sha256:${process.getBuiltinModule("node:crypto").hash("sha256", `${below} ${diffId}`)}` : diffId);
  }
  return ids;
}

export function layerDirectory(chainId: Digest): string {
  const form = !isInUserNamespace() ? "-outside" : storageFacts().marks ? "" : "-plain";
  return storePath("layers", idMapKey() + form, hexOf(chainId));
}

export function isUnpacked(chainId: Digest): boolean {
  return isIntact(layerDirectory(chainId));
}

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
