// Images in the store, and the names that lead to them.
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { recordEvent } from "../store/events.ts";
import { acquireLock } from "../store/locks.ts";
import { storeDirectory, storePath } from "../store/paths.ts";
import { damagedRecord, hasShape, readEach, readRecord, recordNames, writeRecord } from "../store/records.ts";
import { keepReserve } from "../store/reserve.ts";
import { warn } from "../sys/diagnostics.ts";
import { CubbyError, hasCode, tolerate } from "../sys/errors.ts";
import { blobPath } from "./blobs.ts";
import { type Descriptor, type Digest, hexOf, type ImageConfig, isDigest } from "./oci.ts";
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
  /** It is gone for the user, and stays only while a container or a running command needs it. */
  removed?: boolean;
}

/** Image ids by full name, with either a tag or a digest. */
export type Names = Record<string, Digest>;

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

/** Nothing else knows the names, so they are kept twice. */
export const NAME_FILES = { main: "names.json", spare: "names.spare.json" };

export function readNameFile(file: string): Names | undefined {
  const names = readRecord<Names>(storePath(file));
  if (names && (Array.isArray(names) || !Object.values(names).every(isDigest))) throw damagedRecord(storePath(file));
  return names;
}

export function readNames(): Names {
  const readSpare = (): Names | undefined => tolerate(["DAMAGED_RECORD"], () => readNameFile(NAME_FILES.spare));
  try {
    return readNameFile(NAME_FILES.main) ?? readSpare() ?? {};
  } catch (error) {
    const spare = hasCode(error, "DAMAGED_RECORD") && readSpare();
    if (!spare) throw error;
    warn("the names of images are damaged, so their spare copy is used. Run 'cubby system check --repair'.");
    return spare;
  }
}

/** Under the lock "names". */
export function writeNames(names: Names): void {
  writeRecord(storePath(NAME_FILES.main), names);
  // Removed first: a stale spare would be worse than none, and replacing a file makes ext4 write it out at once.
  rmSync(storePath(NAME_FILES.spare), { force: true });
  tolerate(["ENOSPC", "EDQUOT"], () => writeRecord(storePath(NAME_FILES.spare), names, { durable: false }));
}

/** Changes names, and records of images with them, under the one lock that guards both. */
export async function updateNames<T>(change: (names: Names) => T): Promise<T> {
  using _lock = await acquireLock("names");
  const names = readNames();
  const before = JSON.stringify(names);
  const result = change(names);
  if (JSON.stringify(names) !== before) writeNames(names);
  return result;
}

/** Makes an image visible under `references`, if any. Its blobs must be in the store, and pinned. */
export async function addImage(image: Image, references: Reference[]): Promise<void> {
  await updateNames((names) => {
    const known = tolerate(["DAMAGED_RECORD"], () => readVisible(hexOf(image.id)));
    if (!known || (image.manifest && image.manifest.digest !== known.manifest?.digest)) {
      const record: Image = { ...image, created: readConfig(image).created ?? "", removed: undefined };
      writeRecord(join(storeDirectory("images"), hexOf(image.id)), record);
    }
    for (const reference of references) names[fullName(withDefaultTag(reference))] = image.id;
  });
  keepReserve();
  for (const reference of references.filter(({ digest }) => !digest)) {
    recordEvent("image", "tag", image.id, { name: familiarName(withDefaultTag(reference)) });
  }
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
