import { writeBlob } from "./blob-writer.ts";
import { addImage, type Image, type Layer } from "./images.ts";
import type { ImageConfig } from "./oci.ts";
import type { Reference } from "./reference.ts";

/** Makes an image of layers that are in the store, as build, commit and import do. */
export async function createImage(
  config: Omit<ImageConfig, "rootfs">,
  layers: Layer[],
  references: Reference[],
): Promise<Image> {
  const whole: ImageConfig = { ...config, rootfs: { type: "layers", diff_ids: layers.map((layer) => layer.diffId) } };
  const { digest } = await writeBlob([Buffer.from(JSON.stringify(whole))]);
  const image = { id: digest, layers };
  await addImage(image, references);
  return image;
}
