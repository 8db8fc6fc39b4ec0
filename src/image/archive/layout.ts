import type { Digest } from "../oci.ts";

/** In an index, the whole name of an image. */
export const NAME_ANNOTATION = "io.containerd.image.name";
/** Its tag, or with some tools its whole name. */
export const TAG_ANNOTATION = "org.opencontainers.image.ref.name";

export function blobName(digest: Digest): string {
  return `blobs/${digest.replace(":", "/")}`;
}
