// Manifests for images that came with none.
import { statSync } from "../base/fs.ts";
import { blobPath } from "./blobs.ts";
import type { Image } from "./images.ts";
import { type Descriptor, type Manifest, MEDIA_TYPE } from "./oci.ts";

function ociLayerType(mediaType: string): string {
  if (/zstd$/.test(mediaType)) return MEDIA_TYPE.layerZstd;
  return /gzip$/.test(mediaType) ? MEDIA_TYPE.layerGzip : MEDIA_TYPE.layer;
}

/** With "docker" it is in Docker's format unless a layer has a compression that only the OCI format can name. */
export function composeManifest(
  image: Image,
  blobs: Descriptor[],
  format: "docker" | "oci",
): { mediaType: string; bytes: Buffer } {
  const isDocker = format === "docker" && blobs.every(({ mediaType }) => /gzip$/.test(mediaType));
  const mediaType = isDocker ? MEDIA_TYPE.dockerManifest : MEDIA_TYPE.manifest;
  const manifest: Manifest = {
    schemaVersion: 2,
    mediaType,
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
  };
  return { mediaType, bytes: Buffer.from(JSON.stringify(manifest)) };
}
