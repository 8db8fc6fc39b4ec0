// Manifests and indexes that are blobs of the store.
import { tolerate } from "../base/errors.ts";
import { hasBlob, readBlob } from "./blobs.ts";
import { type Document, isIndex, parseDocument } from "./manifest.ts";
import type { Descriptor, Digest } from "./oci.ts";

/** Undefined when it is missing or corrupt. */
export function storedDocument(digest: Digest | undefined): Document | undefined {
  const document = digest && tolerate(["ENOENT", "BAD_IMAGE"], () => parseDocument(readBlob(digest), digest));
  return document?.descriptor.digest === digest ? document : undefined;
}

/** What a manifest or an index names. */
export function partsOf({ content }: Document): Descriptor[] {
  return isIndex(content) ? content.manifests : [content.config, ...content.layers];
}

/** The document and the stored ones beneath it, each after those that it lists. */
export function documentsFrom(digest: Digest | undefined, seen = new Set<Digest>()): Document[] {
  const document = digest && !seen.has(digest) && seen.add(digest) && storedDocument(digest);
  if (!document) return [];
  const entries = isIndex(document.content) ? document.content.manifests : [];
  return [...entries.flatMap((entry) => documentsFrom(entry.digest, seen)), document];
}

/** The document and all that it leads to, present or not. */
export function reachableFrom(digest: Digest | undefined): Digest[] {
  const parts = documentsFrom(digest).flatMap(partsOf);
  return digest ? [digest, ...parts.map((part) => part.digest)] : [];
}

export function isWhole(digest: Digest): boolean {
  return storedDocument(digest) !== undefined && reachableFrom(digest).every(hasBlob);
}

/** The entries of a stored index, and of the stored indexes in it. */
export function entriesFrom(digest: Digest | undefined): Descriptor[] {
  return documentsFrom(digest).flatMap(({ content }) => (isIndex(content) ? content.manifests : []));
}
