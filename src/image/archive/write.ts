// Images as an OCI layout. With Docker's two files beside it, every version of Docker since 1.10 reads it too.
import { statSync } from "../../base/fs.ts";
import { blobPath, readBlob, streamBlob } from "../blobs.ts";
import { composeManifest } from "../compose-manifest.ts";
import { digestOf, verified } from "../digest.ts";
import type { Image } from "../images.ts";
import { type Descriptor, type Digest, hexOf, MEDIA_TYPE } from "../oci.ts";
import { familiarName, familiarRepository, fullName, type Reference, withDefaultTag } from "../reference.ts";
import type { Entry } from "../tar/entry.ts";
import { writeTar } from "../tar/write.ts";
import { blobName, NAME_ANNOTATION, TAG_ANNOTATION } from "./layout.ts";

export interface ArchivedImage {
  /** It must be pinned. */
  image: Image;
  references: Reference[];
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

/** Readers of layouts want OCI's media types, so a manifest in Docker's format is made anew. */
function manifestBytes(image: Image): Buffer {
  if (image.manifest?.mediaType === MEDIA_TYPE.manifest) return readBlob(image.manifest.digest);
  return composeManifest(image, image.layers, "oci").bytes;
}

function indexEntries(bytes: Buffer, tags: Reference[]): Descriptor[] {
  const descriptor = { mediaType: MEDIA_TYPE.manifest, digest: digestOf(bytes), size: bytes.length };
  const named = tags.map((reference) => ({
    ...descriptor,
    annotations: { [NAME_ANNOTATION]: fullName(reference), [TAG_ANNOTATION]: reference.tag as string },
  }));
  return named.length > 0 ? named : [descriptor];
}

function dockerFiles(images: ArchivedImage[]): Entry[] {
  const manifest = images.map(({ image, references }) => ({
    Config: blobName(image.id),
    RepoTags: references.length > 0 ? references.map(familiarName) : null,
    Layers: image.layers.map(({ digest }) => blobName(digest)),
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
function* archiveEntries(given: ArchivedImage[], format: ArchiveFormat): Generator<Entry> {
  const images = given.map(({ image, references }) => ({
    image,
    references: references.map(withDefaultTag).filter(({ tag }) => tag),
    manifest: manifestBytes(image),
  }));
  yield entry("blobs", 0);
  yield entry("blobs/sha256", 0);
  const stored = images.flatMap(({ image }): Digest[] => [image.id, ...image.layers.map(({ digest }) => digest)]);
  for (const digest of new Set(stored)) {
    const { size } = statSync(blobPath(digest));
    yield entry(blobName(digest), size, verified(streamBlob(digest), { digest, size }));
  }
  for (const { manifest } of images) yield entry(blobName(digestOf(manifest)), manifest.length, [manifest]);
  const manifests = images.flatMap(({ manifest, references }) => indexEntries(manifest, references));
  yield jsonEntry("index.json", { schemaVersion: 2, mediaType: MEDIA_TYPE.index, manifests });
  if (format === "docker") yield* dockerFiles(images);
  yield jsonEntry("oci-layout", { imageLayoutVersion: "1.0.0" });
}

export function writeArchive(images: ArchivedImage[], format: ArchiveFormat = "docker"): AsyncGenerator<Buffer> {
  return writeTar(archiveEntries(images, format));
}
