// The two places where a shared cache is kept: a tag of a registry, and an OCI layout in a directory.

import { dirname, join } from "node:path";
import { pipeline } from "node:stream/promises";
import type { Context } from "../../base/context.ts";
import { CubbyError, tolerate, unlessMissing } from "../../base/errors.ts";
import {
  createReadStream,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "../../base/fs.ts";
import { blobName, TAG_ANNOTATION } from "../../image/archive/layout.ts";
import { streamBlob } from "../../image/blobs.ts";
import { digestOf, type Measure, verified } from "../../image/digest.ts";
import type { Layer } from "../../image/images.ts";
import { type Document, isIndex, parseDocument } from "../../image/manifest.ts";
import { type Descriptor, MEDIA_TYPE } from "../../image/oci.ts";
import { pushLayer } from "../../image/push-layer.ts";
import { type Reference, withDefaultTag } from "../../image/reference.ts";
import { Repository } from "../../image/registry/repository.ts";
import { randomHex } from "../../sys/syscall.ts";
import { newFileStream } from "../files/new-file.ts";
import type { CacheLocation } from "../options.ts";

export interface CacheBackend {
  /** The cache's own, or one that it lists. */
  readManifest(entry?: Descriptor): Promise<Document>;
  /** Not checked. */
  readBlob(blob: Measure): AsyncIterable<Buffer>;
  /** Takes a blob of the store. Resolves with it as it is kept, which may be compressed. */
  writeLayer(layer: Layer): Promise<Descriptor>;
  writeBlob(blob: Measure): Promise<unknown>;
  /** Comes last, and replaces the cache in one move. */
  writeManifest(bytes: Buffer): Promise<unknown>;
}

function registryBackend(context: Context, reference: Reference, access: "pull" | "push"): CacheBackend {
  const repository = new Repository(context, reference, { access });
  const selector = reference.digest ?? (withDefaultTag(reference).tag as string);
  return {
    readManifest: (entry) => repository.getManifest(entry?.digest ?? selector),
    readBlob: (blob) => repository.streamBlob(blob),
    writeLayer: (layer) => pushLayer(context, repository, layer),
    writeBlob: (blob) => repository.putBlob({ ...blob, open: () => streamBlob(blob.digest) }),
    writeManifest: (bytes) => repository.putManifest(selector, MEDIA_TYPE.manifest, bytes),
  };
}

/** Other machines may be reading the directory, so a file appears whole or not at all. */
async function placeFile(path: string, content: AsyncIterable<Buffer> | Buffer[], signal: AbortSignal): Promise<void> {
  const draft = join(dirname(path), `.draft-${randomHex(8)}`);
  mkdirSync(dirname(path), { recursive: true });
  try {
    await pipeline(content, newFileStream(draft, { flush: true }), { signal });
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}

function directoryBackend(directory: string, tag: string, signal: AbortSignal): CacheBackend {
  const indexPath = join(directory, "index.json");
  const pathOf = ({ digest }: Measure): string => join(directory, blobName(digest));
  const isOurs = ({ annotations }: Descriptor): boolean => annotations?.[TAG_ANNOTATION] === tag;
  const entries = (): Descriptor[] => {
    const bytes = unlessMissing(() => readFileSync(indexPath));
    const index = bytes && parseDocument(bytes, indexPath).content;
    return index && isIndex(index) ? index.manifests : [];
  };
  const writeBlob = async (blob: Measure): Promise<void> => {
    if (statSync(pathOf(blob), { throwIfNoEntry: false })?.size === blob.size) return;
    await placeFile(pathOf(blob), verified(streamBlob(blob.digest), blob), signal);
  };
  return {
    async readManifest(entry = entries().find(isOurs)) {
      if (!entry) throw new CubbyError("MANIFEST_UNKNOWN", `there is no cache with the tag ${tag} yet`);
      return parseDocument(readFileSync(pathOf(entry)), directory);
    },
    readBlob: (blob) => createReadStream(pathOf(blob), { highWaterMark: 1 << 20, signal }),
    writeLayer: (layer) => writeBlob(layer).then(() => layer),
    writeBlob,
    async writeManifest(bytes) {
      const entry = { mediaType: MEDIA_TYPE.manifest, digest: digestOf(bytes), size: bytes.length };
      await placeFile(pathOf(entry), [bytes], signal);
      writeFileSync(join(directory, "oci-layout"), '{"imageLayoutVersion":"1.0.0"}');
      const others = tolerate(["BAD_IMAGE"], entries)?.filter((other) => !isOurs(other)) ?? [];
      const manifests = [...others, { ...entry, annotations: { [TAG_ANNOTATION]: tag } }];
      const index = { schemaVersion: 2, mediaType: MEDIA_TYPE.index, manifests };
      await placeFile(indexPath, [Buffer.from(JSON.stringify(index))], signal);
    },
  };
}

export function openBackend(context: Context, location: CacheLocation, access: "pull" | "push"): CacheBackend {
  if (location.type === "registry") return registryBackend(context, location.reference, access);
  return directoryBackend(location.directory, location.tag, context.signal);
}
