import type { Context } from "../../base/context.ts";
import { createReadStream } from "../../base/fs.ts";
import { commitBlob, writeBlob } from "../blob-writer.ts";
import { hasBlob, streamBlob } from "../blobs.ts";
import { decompress } from "../compression.ts";
import { allEnded } from "../concurrency.ts";
import { addImageSet, defaultImage, type ImageSet, type PlatformImage } from "../image-sets.ts";
import { type Image, type Layer, listImages, recordImageEvent } from "../images.ts";
import { chainIds } from "../layers/locations.ts";
import { unpackStack } from "../layers/unpack.ts";
import { pin } from "../lease.ts";
import { LARGEST_CONFIG, noSuchPlatform, parseConfig } from "../manifest.ts";
import { type Digest, MEDIA_TYPE, type Platform } from "../oci.ts";
import { bestForPlatform, formatPlatform, normalizePlatform } from "../platform.ts";
import type { Reference } from "../reference.ts";
import type { Entries } from "../tar/entry.ts";
import { imagesIn, type StagedImage, type StagedSet } from "./contents.ts";
import { badArchive, type StagedFile, StagedFiles } from "./staged-files.ts";

export interface LoadedImages {
  set: ImageSet;
  references: Reference[];
}

/** An earlier image of the archive may have moved the file into the store. */
function open({ path, digest }: StagedFile): AsyncIterable<Buffer> {
  return hasBlob(digest) ? streamBlob(digest) : createReadStream(path, { highWaterMark: 1 << 20 });
}

async function keepLayer(context: Context, file: StagedFile, diffId: Digest, diffSize: number): Promise<Layer> {
  const { path, digest, size, compression } = file;
  // No manifest can name these two, so the layer is kept as the archive inside.
  if (compression === "bzip2" || compression === "xz")
    return { mediaType: MEDIA_TYPE.layer, ...(await writeBlob(context, decompress(open(file)))), diffId, diffSize };
  await commitBlob(context, path, digest);
  const mediaType = { gzip: MEDIA_TYPE.layerGzip, zstd: MEDIA_TYPE.layerZstd, none: MEDIA_TYPE.layer }[
    compression ?? "none"
  ];
  return { mediaType, digest, size, diffId, diffSize };
}

/** A layer that the archive lacks has to be in the store, where it is then pinned. */
async function storedLayer(context: Context, name: string, diffId: Digest | undefined): Promise<Layer> {
  for (const layer of listImages().flatMap(({ layers }) => layers.filter((other) => other.diffId === diffId))) {
    await pin(context, layer.digest);
    if (hasBlob(layer.digest)) return layer;
  }
  throw badArchive(`it lacks ${name || "a layer"}`);
}

async function storeImage(
  context: Context,
  { config, layers: staged, manifest }: StagedImage,
  diffIds: Digest[],
): Promise<Image> {
  const files = await allEnded(
    staged.map(async (layer, index) =>
      "absent" in layer ? storedLayer(context, layer.absent, diffIds[index]) : layer,
    ),
  );
  const sources = files.map((file, index) => ({
    ...file,
    diffId: diffIds[index] as Digest,
    open: () => ("path" in file ? open(file) : streamBlob(file.digest)),
  }));
  await pin(context, config.digest, ...files.map(({ digest }) => digest), ...chainIds(sources));
  const sizes = await unpackStack(sources, context.signal);
  const layers: Layer[] = [];
  for (const [index, file] of files.entries())
    layers.push(
      "path" in file ? await keepLayer(context, file, diffIds[index] as Digest, sizes[index] as number) : file,
    );
  await commitBlob(context, config.path, config.digest);
  // Keeping a manifest means pushing its layers as they are, which is not worth it for uncompressed ones.
  const isAsListed = ({ mediaType, digest }: Layer, index: number): boolean =>
    mediaType !== MEDIA_TYPE.layer && digest === manifest?.content.layers[index]?.digest;
  if (!manifest || !layers.every(isAsListed)) return { id: config.digest, layers };
  await writeBlob(context, [manifest.bytes]);
  return { id: config.digest, layers, manifest: manifest.descriptor };
}

type Candidate = StagedImage & { platform: Platform; diffIds: Digest[] };

/** One for each platform. */
function candidatesIn(files: StagedFiles, { images }: StagedSet): Candidate[] {
  const all = images.map((staged) => {
    const config = parseConfig(files.read(staged.config, LARGEST_CONFIG), staged.layers.length, "the archive");
    return { ...staged, platform: normalizePlatform(staged.platform ?? config), diffIds: config.rootfs.diff_ids };
  });
  return [...Map.groupBy(all, ({ platform }) => formatPlatform(platform)).values()].flatMap(([first]) => first ?? []);
}

async function storeSet(context: Context, { index, attached }: StagedSet, chosen: Candidate[]): Promise<ImageSet> {
  const images: PlatformImage[] = [];
  for (const staged of chosen)
    images.push({ platform: staged.platform, image: await storeImage(context, staged, staged.diffIds) });
  if (!index || images.some(({ image }) => !image.manifest)) return { images };
  for (const { path, digest } of attached) await commitBlob(context, path, digest);
  return { images, document: index.descriptor.digest };
}

/**
 * Takes the entries of an archive or a directory, and of its images those for `platforms`, or all. They are pinned, and
 * nothing lists them yet.
 */
export async function draftImages(context: Context, entries: Entries, platforms: Platform[]): Promise<LoadedImages[]> {
  await using files = new StagedFiles();
  await files.addAll(entries, context.signal);
  const all = imagesIn(files).map((staged) => ({ staged, candidates: candidatesIn(files, staged) }));
  const offered = all.flatMap(({ candidates }) => candidates);
  const pick = (among: Candidate[], wanted: Platform): Candidate | undefined =>
    bestForPlatform(among, wanted, { strict: true });
  const lacking = platforms.find((wanted) => !pick(offered, wanted));
  if (lacking)
    throw noSuchPlatform(
      "the archive",
      lacking,
      offered.map(({ platform }) => platform),
    );
  const loaded: LoadedImages[] = [];
  for (const { staged, candidates } of all) {
    const picked = new Set(platforms.map((wanted) => pick(candidates, wanted)));
    const chosen = candidates.filter((candidate) => platforms.length === 0 || picked.has(candidate));
    if (chosen.length > 0) loaded.push({ set: await storeSet(context, staged, chosen), references: staged.references });
  }
  return loaded;
}

/** No name changes until every image has proved whole. */
export async function loadImages(context: Context, entries: Entries, platforms: Platform[]): Promise<LoadedImages[]> {
  const loaded = await draftImages(context, entries, platforms);
  for (const { set, references } of loaded) {
    await addImageSet(set, references);
    recordImageEvent("load", defaultImage(set).id);
  }
  return loaded;
}
