import { recordEvent } from "../store/events.ts";
import { timestamp } from "../sys/units.ts";
import { writeBlob } from "./blob-writer.ts";
import { decompress } from "./compression.ts";
import { createImage } from "./create.ts";
import type { Image } from "./images.ts";
import { unpackLayers } from "./layers/unpack.ts";
import { MEDIA_TYPE } from "./oci.ts";
import { hostPlatform } from "./platform.ts";
import type { Reference } from "./reference.ts";

export interface ImportOptions {
  /** Where the archive came from, for the history. */
  source: string;
  references: Reference[];
}

export async function importImage(
  archive: AsyncIterable<Buffer>,
  { source, references }: ImportOptions,
): Promise<Image> {
  const { digest, size } = await writeBlob(decompress(archive));
  const layers = [{ mediaType: MEDIA_TYPE.layer, digest, size, diffId: digest, diffSize: size }];
  await unpackLayers(layers);
  const created = timestamp();
  const history = [{ created, comment: `Imported from ${source}` }];
  const image = await createImage({ ...hostPlatform(), created, config: {}, history }, layers, references);
  recordEvent("image", "import", image.id, { name: image.id });
  return image;
}
