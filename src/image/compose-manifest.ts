// Manifests and indexes for images that came with none.
import { statSync } from "../base/fs.ts";
import { blobPath } from "./blobs.ts";
import { digestOf } from "./digest.ts";
import type { Image } from "./images.ts";
import type { Document } from "./manifest.ts";
import { type Descriptor, type Index, type Manifest, MEDIA_TYPE } from "./oci.ts";

export function ociLayerType(mediaType: string): string {
  if (/zstd$/.test(mediaType)) return MEDIA_TYPE.layerZstd;
  return /gzip$/.test(mediaType) ? MEDIA_TYPE.layerGzip : MEDIA_TYPE.layer;
}

export type MediaTypes = "docker" | "oci";

export function documentOf<T extends Manifest | Index>(content: T & { mediaType: string }, indent = 0): Document<T> {
  const bytes = Buffer.from(JSON.stringify(content, null, indent));
  return { descriptor: { mediaType: content.mediaType, digest: digestOf(bytes), size: bytes.length }, bytes, content };
}

/** With "docker" it is in Docker's format, unless it has annotations or a compression that only OCI's can name. */
export function composeManifest(
  image: Image,
  blobs: Descriptor[],
  mediaTypes: MediaTypes,
  annotations?: Record<string, string>,
): Document<Manifest> {
  const isDocker = mediaTypes === "docker" && !annotations && blobs.every(({ mediaType }) => /gzip$/.test(mediaType));
  return documentOf<Manifest>({
    schemaVersion: 2,
    mediaType: isDocker ? MEDIA_TYPE.dockerManifest : MEDIA_TYPE.manifest,
    config: {
      mediaType: isDocker ? MEDIA_TYPE.dockerConfig : MEDIA_TYPE.config,
      digest: image.id,
      size: statSync(blobPath(image.id)).size,
    },
    layers: blobs.map(({ mediaType, digest, size }) => ({
      mediaType: isDocker ? MEDIA_TYPE.dockerLayerGzip : ociLayerType(mediaType),
      digest,
      size,
    })),
    annotations,
  });
}

/** It is Docker's kind of list if all that it lists is Docker's, and it has no annotations. */
export function composeIndex(entries: Descriptor[], annotations?: Record<string, string>): Document<Index> {
  const isDocker =
    !annotations && entries.every((entry) => entry.mediaType === MEDIA_TYPE.dockerManifest && !entry.annotations);
  // Fields are in the order in which buildx writes them, so that both give one digest.
  const manifests = entries.map(({ mediaType, digest, size, annotations, platform, ...rest }) => ({
    ...{ mediaType, digest, size, annotations },
    platform: platform && { ...{ architecture: "", os: "" }, ...platform },
    ...rest,
  }));
  const mediaType = isDocker ? MEDIA_TYPE.dockerIndex : MEDIA_TYPE.index;
  return documentOf<Index>({ schemaVersion: 2, mediaType, manifests, annotations }, 2);
}
