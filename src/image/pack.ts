// The documents that describe a set of images to a registry or an archive. Stored ones are kept, and so their digests.
import { composeIndex, composeManifest, type MediaTypes } from "./compose-manifest.ts";
import { allEnded } from "./concurrency.ts";
import { documentsFrom, entriesFrom, isWhole, partsOf, storedDocument } from "./documents.ts";
import type { ImageSet } from "./image-sets.ts";
import type { Image, Layer } from "./images.ts";
import { attestedDigest, type Document, isAttestation, isIndex } from "./manifest.ts";
import type { Descriptor, Digest } from "./oci.ts";

export interface Packing {
  /** For the manifests that have to be made. */
  mediaTypes: MediaTypes;
  /** Gives a layer as such a manifest is to name it. */
  encode(layer: Layer): Promise<Descriptor> | Descriptor;
  /** Leaves out the stored documents that the reader would not take. */
  accepts?(document: Document): boolean;
  /** One image is given as its manifest, even if its index lists no other. */
  alone?: boolean;
}

export interface Package {
  top: Document;
  /** Those beneath it, each after the ones that it lists. */
  documents: Document[];
}

function imageIdOf({ content }: Document): Digest | undefined {
  return isIndex(content) ? undefined : content.config.digest;
}

/** The set's own document, if the store has all of it and it lists no other image. */
function storedPackage({ images, document }: ImageSet, { accepts = () => true }: Packing): Package | undefined {
  const documents = document && isWhole(document) ? documentsFrom(document) : [];
  const attached = new Set(entriesFrom(document).flatMap((entry) => (isAttestation(entry) ? entry.digest : [])));
  const ids = new Set(documents.flatMap((one) => (!attached.has(one.descriptor.digest) && imageIdOf(one)) || []));
  const isSame = ids.symmetricDifference(new Set(images.map(({ image }) => image.id))).size === 0;
  const top = isSame && documents.every(accepts) && documents.pop();
  return top ? { top, documents } : undefined;
}

async function manifestOf(image: Image, stored: Document[], packing: Packing): Promise<Document> {
  const { accepts = () => true, encode, mediaTypes } = packing;
  const kept = [...stored, storedDocument(image.manifest?.digest)].find(
    (one) => one && imageIdOf(one) === image.id && accepts(one) && isWhole(one.descriptor.digest),
  );
  return kept ?? composeManifest(image, await allEnded(image.layers.map(async (layer) => encode(layer))), mediaTypes);
}

/** The set must be pinned. Several images get an index, with the attestations that the store has for them. */
export async function pack(set: ImageSet, packing: Packing): Promise<Package> {
  const whole = packing.alone ? undefined : storedPackage(set, packing);
  if (whole) return whole;
  const [stored, listed] = [documentsFrom(set.document), entriesFrom(set.document)];
  const documents = await allEnded(set.images.map(({ image }) => manifestOf(image, stored, packing)));
  if (documents.length === 1) return { top: documents[0] as Document, documents: [] };
  const entries = documents.map(({ descriptor }, index) => ({
    ...descriptor,
    platform: set.images[index]?.platform,
    ...listed.find(({ digest }) => digest === descriptor.digest),
  }));
  const attestations = listed.filter(
    (other) => entries.some(({ digest }) => digest === attestedDigest(other)) && isWhole(other.digest),
  );
  documents.push(...attestations.flatMap(({ digest }) => documentsFrom(digest)));
  return { top: composeIndex([...entries, ...attestations]), documents };
}

/** The configurations and layers that a package names, each once. */
export function blobsIn({ top, documents }: Package): Descriptor[] {
  const blobs = [...documents, top].flatMap((document) => (isIndex(document.content) ? [] : partsOf(document)));
  return [...new Map(blobs.map((blob) => [blob.digest, blob])).values()];
}
