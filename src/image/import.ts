import { join } from "node:path";
import type { Context } from "../base/context.ts";
import { timestamp } from "../base/units.ts";
import { Scratch } from "../store/scratch.ts";
import { commitBlob, savingTo } from "./blob-writer.ts";
import { decompress } from "./compression.ts";
import { createImage } from "./create.ts";
import { Digester } from "./digest.ts";
import { type Image, type Layer, recordImageEvent } from "./images.ts";
import { extractLayer, placeLayer } from "./layers/unpack.ts";
import { MEDIA_TYPE, type Platform, type RunDefaults } from "./oci.ts";
import { hostPlatform } from "./platform.ts";
import type { Reference } from "./reference.ts";

export interface ImportOptions {
  /** For the history. */
  comment: string;
  references: Reference[];
  config?: RunDefaults;
  platform?: Platform;
}

/** Hashes, saves and unpacks in one pass. */
async function importLayer(context: Context, archive: AsyncIterable<Buffer>): Promise<Layer> {
  await using scratch = new Scratch();
  const [draft, directory] = [join(scratch.path, "blob"), join(scratch.path, "layer")];
  const digester = new Digester();
  await extractLayer(savingTo(draft, digester.through(decompress(archive))), directory, async () => [], context.signal);
  const [digest, size] = [digester.digest(), digester.size];
  await commitBlob(context, draft, digest);
  await placeLayer(context, directory, digest);
  return { mediaType: MEDIA_TYPE.layer, digest, size, diffId: digest, diffSize: size };
}

export async function importImage(
  context: Context,
  archive: AsyncIterable<Buffer>,
  options: ImportOptions,
): Promise<Image> {
  const { comment, references, config = {}, platform = hostPlatform() } = options;
  const layer = await importLayer(context, archive);
  const created = timestamp();
  const image = await createImage(
    context,
    { ...platform, created, config, history: [{ created, comment }] },
    [layer],
    references,
  );
  recordImageEvent("import", image.id);
  return image;
}
