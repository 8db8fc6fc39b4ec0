// Blobs by digest: what everything else in the store is derived from. A blob is in place only when it is whole, checked and synced.
import { createReadStream, existsSync, readFileSync } from "../base/fs.ts";
import { storePath } from "../store/paths.ts";
import { type Digest, hexOf } from "./oci.ts";

export function blobPath(digest: Digest): string {
  return storePath("blobs/sha256", hexOf(digest));
}

export function hasBlob(digest: Digest): boolean {
  return existsSync(blobPath(digest));
}

/** For configurations and manifests. Layers are streamed. */
export function readBlob(digest: Digest): Buffer {
  return readFileSync(blobPath(digest));
}

/** It opens the file only when it is read. */
export async function* streamBlob(digest: Digest, start = 0): AsyncGenerator<Buffer> {
  yield* createReadStream(blobPath(digest), { start, highWaterMark: 1 << 19 });
}
