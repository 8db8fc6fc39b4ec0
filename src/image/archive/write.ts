// Images as an OCI layout. With Docker's two files beside it, every version of Docker since 1.10 reads it too.
import { statSync } from "../../base/fs.ts";
import { blobPath, streamBlob } from "../blobs.ts";
import { verified } from "../digest.ts";
import { defaultImage, type ImageSet } from "../image-sets.ts";
import type { Image } from "../images.ts";
import { type Document, isIndex } from "../manifest.ts";
import { type Descriptor, hexOf, MEDIA_TYPE } from "../oci.ts";
import { blobsIn, type Package, type Packing, pack } from "../pack.ts";
import { familiarName, familiarRepository, fullName, type Reference, withDefaultTag } from "../reference.ts";
import type { Entry } from "../tar/entry.ts";
import { writeTar } from "../tar/write.ts";
import { blobName, NAME_ANNOTATION, TAG_ANNOTATION } from "./layout.ts";

export interface ArchivedImages {
  set: ImageSet;
  packed: Package;
  references: Reference[];
  /** For their entry in index.json. */
  annotations?: Record<string, string>;
}

export type ArchiveFormat = "docker" | "oci";

function entry(path: string, size: number, content?: Entry["content"]): Entry {
  return {
    path,
    kind: content ? "file" : "directory",
    mode: content ? 0o644 : 0o755,
    uid: 0,
    gid: 0,
    mtimeNs: 0n,
    size,
    content,
  };
}

function jsonEntry(path: string, value: unknown): Entry {
  const bytes = Buffer.from(JSON.stringify(value));
  return entry(path, bytes.length, [bytes]);
}

/** The set must be pinned. Readers of layouts want OCI's media types, so a manifest in Docker's format is made anew. */
export function packForArchive(set: ImageSet, options: Partial<Packing> = {}): Promise<Package> {
  const accepts = ({ descriptor }: Document): boolean => descriptor.mediaType.includes(".oci.");
  return pack(set, { mediaTypes: "oci", encode: (layer) => layer, accepts, ...options });
}

function indexEntries({ packed, references, annotations }: ArchivedImages): Descriptor[] {
  const descriptor = { ...packed.top.descriptor, annotations };
  const named = references.map((reference) => ({
    ...descriptor,
    annotations: { ...annotations, [NAME_ANNOTATION]: fullName(reference), [TAG_ANNOTATION]: reference.tag as string },
  }));
  return named.length > 0 ? named : [descriptor];
}

function layersOf({ top, documents }: Package, { id }: Image): Descriptor[] {
  const manifests = [...documents, top].flatMap(({ content }) => (isIndex(content) ? [] : content));
  return manifests.find(({ config }) => config.digest === id)?.layers ?? [];
}

/** They have one image for a name, which is the one that it leads to. */
function dockerFiles(all: ArchivedImages[]): Entry[] {
  const images = all.map((one) => ({ ...one, image: defaultImage(one.set) }));
  const manifest = images.map(({ image, packed, references }) => ({
    Config: blobName(image.id),
    RepoTags: references.length > 0 ? references.map(familiarName) : null,
    Layers: layersOf(packed, image).map(({ digest }) => blobName(digest)),
  }));
  const repositories = new Map<string, object>();
  for (const { image, references } of images) {
    const top = hexOf(image.layers.at(-1)?.diffId ?? image.id);
    for (const reference of references) {
      const name = familiarRepository(reference);
      repositories.set(name, { ...repositories.get(name), [reference.tag as string]: top });
    }
  }
  const files = [jsonEntry("manifest.json", manifest)];
  return repositories.size > 0 ? [...files, jsonEntry("repositories", Object.fromEntries(repositories))] : files;
}

/** Layers keep their compression. */
function* archiveEntries(given: ArchivedImages[], format: ArchiveFormat): Generator<Entry> {
  const all = given.map((one) => ({ ...one, references: one.references.map(withDefaultTag).filter(({ tag }) => tag) }));
  yield entry("blobs", 0);
  yield entry("blobs/sha256", 0);
  for (const digest of new Set(all.flatMap(({ packed }) => blobsIn(packed).map((blob) => blob.digest)))) {
    const { size } = statSync(blobPath(digest));
    yield entry(blobName(digest), size, verified(streamBlob(digest), { digest, size }));
  }
  const documents = all.flatMap(({ packed }) => [...packed.documents, packed.top]);
  for (const [digest, bytes] of new Map(documents.map(({ descriptor, bytes }) => [descriptor.digest, bytes])))
    yield entry(blobName(digest), bytes.length, [bytes]);
  const manifests = all.flatMap(indexEntries);
  yield jsonEntry("index.json", { schemaVersion: 2, mediaType: MEDIA_TYPE.index, manifests });
  if (format === "docker") yield* dockerFiles(all);
  yield jsonEntry("oci-layout", { imageLayoutVersion: "1.0.0" });
}

export function writeArchive(images: ArchivedImages[], format: ArchiveFormat = "docker"): AsyncGenerator<Buffer> {
  return writeTar(archiveEntries(images, format));
}
