// An image's record, made again from blobs: its configuration names its layers, and a manifest their compressed forms.

import { tolerate } from "../../base/errors.ts";
import { statSync } from "../../base/fs.ts";
import { blobPath, hasBlob, readBlob, streamBlob } from "../blobs.ts";
import { decompress } from "../compression.ts";
import { measure } from "../digest.ts";
import type { Image, Layer } from "../images.ts";
import { parseJson } from "../json.ts";
import { type Document, isIndex, LARGEST_MANIFEST, parseDocument } from "../manifest.ts";
import { type Digest, type ImageConfig, isDigest, type Manifest, MEDIA_TYPE } from "../oci.ts";
import { storedBlobs } from "./blobs.ts";

function sizeOf(digest: Digest): number | undefined {
  return statSync(blobPath(digest), { throwIfNoEntry: false })?.size;
}

function storedManifests(): Document<Manifest>[] {
  return storedBlobs()
    .filter((digest) => (sizeOf(digest) ?? Infinity) <= LARGEST_MANIFEST)
    .flatMap((digest) => tolerate(["BAD_IMAGE", "ENOENT"], () => parseDocument(readBlob(digest), digest)) ?? [])
    .filter((document): document is Document<Manifest> => !isIndex(document.content));
}

async function findLayer(
  diffId: Digest,
  candidates: Pick<Layer, "mediaType" | "digest">[],
): Promise<Layer | undefined> {
  for (const { mediaType, digest } of [...candidates, { mediaType: MEDIA_TYPE.layer, digest: diffId }]) {
    const size = sizeOf(digest);
    const archive = size === undefined ? undefined : await measure(decompress(streamBlob(digest)));
    if (size !== undefined && archive?.digest === diffId)
      return { mediaType, digest, size, diffId, diffSize: archive.size };
  }
  return undefined;
}

/** Undefined when a blob that it needs is gone. The blobs must have been checked. */
export async function rebuildImage(id: Digest, others: Image[]): Promise<Image | undefined> {
  const diffIds = hasBlob(id) && (parseJson(readBlob(id)) as Partial<ImageConfig> | undefined)?.rootfs?.diff_ids;
  if (!Array.isArray(diffIds) || !diffIds.every(isDigest)) return undefined;
  const manifest = storedManifests().find(({ content }) => content.config.digest === id);
  const layers: Layer[] = [];
  for (const [index, diffId] of diffIds.entries()) {
    const shared = others.flatMap((image) => image.layers).filter((layer) => layer.diffId === diffId);
    const layer = await findLayer(diffId, [...(manifest?.content.layers.slice(index, index + 1) ?? []), ...shared]);
    if (!layer) return undefined;
    layers.push(layer);
  }
  const isAsListed = layers.every(({ digest }, index) => manifest?.content.layers[index]?.digest === digest);
  return { id, layers, manifest: isAsListed ? manifest?.descriptor : undefined };
}
