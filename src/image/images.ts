// The records of images, and finding one by name or id.

import { join } from "node:path";
import { CubbyError, tolerate, unlessMissing } from "../base/errors.ts";
import { readFileSync } from "../base/fs.ts";
import { recordEvent } from "../store/events.ts";
import { storeDirectory, storePath } from "../store/paths.ts";
import { damagedRecord, hasShape, readEach, readRecord, recordNames, writeRecord } from "../store/records.ts";
import { blobPath } from "./blobs.ts";
import { parseJson } from "./json.ts";
import { readNames } from "./names.ts";
import { type Descriptor, type Digest, hexOf, type ImageConfig } from "./oci.ts";
import { familiarName, fullName, parseReference, type Reference, withDefaultTag } from "./reference.ts";

/** A layer's blob, which may be compressed, and the tar archive in it. */
export interface Layer {
  mediaType: string;
  digest: Digest;
  size: number;
  diffId: Digest;
  diffSize: number;
}

export interface Image {
  /** The digest of its configuration blob. */
  id: Digest;
  /** Lowest first. */
  layers: Layer[];
  /** The blob of the manifest that it came with, kept so that a push gives the same digest. */
  manifest?: Descriptor;
  /** Repeats its configuration, so that a list reads one file an image. Older records lack it. */
  created?: string;
  /** It is gone for the user, and stays only while a container or an operation needs it. */
  removed?: boolean;
}

export function imagePath(id: Digest): string {
  return storePath("images", hexOf(id));
}

function isLayer(layer: unknown): boolean {
  return hasShape<Layer>(layer, { digest: "string", diffId: "string" });
}

export function readImage(id: Digest): Image | undefined {
  const image = readRecord<Image>(imagePath(id), { id: "string", layers: "array" });
  if (!image || (image.id === id && image.layers.every(isLayer))) return image;
  throw damagedRecord(imagePath(id));
}

function readVisible(hex: string): Image | undefined {
  const image = readImage(`sha256:${hex}`);
  return image?.removed ? undefined : image;
}

/** Of every record, damaged and removed ones too. */
export function storedImageIds(): Digest[] {
  return recordNames(storePath("images")).map((hex): Digest => `sha256:${hex}`);
}

/** Undefined also for a damaged record, for a caller that can do without it or will write it anew. */
export function readIntactImage(id: Digest): Image | undefined {
  return tolerate(["DAMAGED_RECORD"], () => readImage(id));
}

export function listImages(): Image[] {
  return readEach(storePath("images"), readVisible);
}

export function blobsOf({ id, layers, manifest }: Image): Digest[] {
  return [id, ...(manifest ? [manifest.digest] : []), ...layers.map(({ digest }) => digest)];
}

/** The size of its layers as uncompressed archives. */
export function imageSize({ layers }: Image): number {
  return layers.reduce((sum, layer) => sum + layer.diffSize, 0);
}

export function readConfig(image: Image): ImageConfig {
  return JSON.parse(readFileSync(blobPath(image.id), "utf8")) as ImageConfig;
}

/** The event carries the image's labels. `subject` stands for the image, and is its id unless it was pulled or pushed. */
export function recordImageEvent(action: string, id: Digest, name: string = id, subject: string = id): void {
  const config = parseJson(unlessMissing(() => readFileSync(blobPath(id))) ?? "") as ImageConfig | undefined;
  recordEvent("image", action, subject, { ...config?.config?.Labels, name });
}

export function recordTagEvents(id: Digest, references: Reference[]): void {
  for (const reference of references.filter(({ digest }) => !digest))
    recordImageEvent("tag", id, familiarName(withDefaultTag(reference)));
}

/** Under the lock "names". Its blobs must be in the store, and pinned. */
export function writeImage(image: Image): void {
  const known = readIntactImage(image.id);
  if (known && !known.removed && (!image.manifest || image.manifest.digest === known.manifest?.digest)) return;
  const record: Image = { ...image, created: readConfig(image).created ?? "", removed: undefined };
  writeRecord(join(storeDirectory("images"), hexOf(image.id)), record);
}

function findById(prefix: string): Image | undefined {
  if (prefix.length === 64) return readVisible(prefix);
  const matches = recordNames(storePath("images")).flatMap((hex) => (hex.startsWith(prefix) && readVisible(hex)) || []);
  if (matches.length > 1) {
    throw new CubbyError("AMBIGUOUS_ID", `more than one image id starts with ${prefix}`, { hint: "Give more digits." });
  }
  return matches[0];
}

/** By name, id or the start of an id. */
export function findImage(text: string): Image | undefined {
  const hex = /^(?:sha256:)?([0-9a-f]{1,64})$/.exec(text)?.[1];
  if (hex && (hex.length === 64 || text !== hex)) return findById(hex);
  const id = readNames()[fullName(withDefaultTag(parseReference(text)))];
  return id ? readVisible(hexOf(id)) : hex ? findById(hex) : undefined;
}

export function requireImage(text: string): Image {
  const image = findImage(text);
  if (image) return image;
  const name = /^(sha256:)?[0-9a-f]+$/.test(text) ? text : familiarName(withDefaultTag(parseReference(text)));
  throw new CubbyError("NO_SUCH_IMAGE", `No such image: ${name}`, { hint: "See 'cubby images', or pull it." });
}
