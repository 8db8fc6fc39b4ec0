import { dirname } from "node:path";
import { storePath } from "../../store/paths.ts";
import { storageFacts } from "../../store/storage-driver.ts";
import { isInUserNamespace } from "../../sys/caller.ts";
import { idMapKey } from "../../sys/id-map.ts";
import { sha256Hex } from "../../sys/sha256.ts";
import type { Layer } from "../images.ts";
import { type Digest, hexOf } from "../oci.ts";
import { isIntact } from "./durability.ts";

/** Names each layer together with those beneath it, since what it unpacks to can depend on them. */
export function chainIds(layers: Pick<Layer, "diffId">[]): Digest[] {
  const ids: Digest[] = [];
  for (const { diffId } of layers) {
    const below = ids.at(-1);
    ids.push(below ? `sha256:${sha256Hex(`${below} ${diffId}`)}` : diffId);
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

export const IDLE_COPIES_SUFFIX = "-copies";

/** Where whole trees that were made from such layers wait to be used again, by the chain id of their top layer. */
export function idleCopiesDirectory(layerDirectory: string): string {
  return dirname(layerDirectory) + IDLE_COPIES_SUFFIX;
}
