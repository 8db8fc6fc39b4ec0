import type { Context } from "../../base/context.ts";
import { createReadStream } from "../../base/fs.ts";
import { commitBlob, writeBlob } from "../blob-writer.ts";
import { hasBlob, streamBlob } from "../blobs.ts";
import { decompress } from "../compression.ts";
import { allEnded } from "../concurrency.ts";
import { addImage, type Image, type Layer, listImages, recordImageEvent } from "../images.ts";
import { chainIds } from "../layers/locations.ts";
import { unpackStack } from "../layers/unpack.ts";
import { pin } from "../lease.ts";
import { LARGEST_CONFIG, noSuchPlatform, parseConfig } from "../manifest.ts";
import { type Digest, MEDIA_TYPE, type Platform } from "../oci.ts";
import { platformRank } from "../platform.ts";
import type { Reference } from "../reference.ts";
import type { Entries } from "../tar/entry.ts";
import { imagesIn, type StagedImage } from "./contents.ts";
import { badArchive, type StagedFile, StagedFiles } from "./staged-files.ts";

export interface LoadedImage {
  image: Image;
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

/** Takes the entries of an archive or a directory. The images are pinned, and nothing lists them yet. */
export async function draftImages(context: Context, entries: Entries, platform?: Platform): Promise<LoadedImage[]> {
  await using files = new StagedFiles();
  await files.addAll(entries, context.signal);
  const all = (await imagesIn(files, platform)).map((staged) => {
    return {
      staged,
      config: parseConfig(files.read(staged.config, LARGEST_CONFIG), staged.layers.length, "the archive"),
    };
  });
  const chosen = all.filter(({ config }) => !platform || platformRank(config, platform) >= 0);
  if (platform && chosen.length === 0)
    throw noSuchPlatform(
      "the archive",
      platform,
      all.map(({ config }) => config),
    );
  const loaded: LoadedImage[] = [];
  for (const { staged, config } of chosen)
    loaded.push({ image: await storeImage(context, staged, config.rootfs.diff_ids), references: staged.references });
  return loaded;
}

/** No name changes until every image has proved whole. */
export async function loadImages(context: Context, entries: Entries, platform?: Platform): Promise<LoadedImage[]> {
  const loaded = await draftImages(context, entries, platform);
  for (const { image, references } of loaded) {
    await addImage(image, references);
    recordImageEvent("load", image.id);
  }
  return loaded;
}
