import type { Context } from "../base/context.ts";
import { writeBlob } from "./blob-writer.ts";
import { addImageSet, withPlatform } from "./image-sets.ts";
import type { Image, Layer } from "./images.ts";
import type { ImageConfig } from "./oci.ts";
import type { Reference } from "./reference.ts";

/** Stores the configuration of an image that nothing lists yet: it lasts only as long as the context's lease. */
export async function draftImage(
  context: Context,
  config: Omit<ImageConfig, "rootfs">,
  layers: Layer[],
): Promise<Image> {
  const whole: ImageConfig = { ...config, rootfs: { type: "layers", diff_ids: layers.map((layer) => layer.diffId) } };
  const { digest } = await writeBlob(context, [Buffer.from(JSON.stringify(whole))]);
  return { id: digest, layers };
}

/** Makes an image of layers that are in the store, as build, commit and import do. */
export async function createImage(
  context: Context,
  config: Omit<ImageConfig, "rootfs">,
  layers: Layer[],
  references: Reference[],
): Promise<Image> {
  const image = await draftImage(context, config, layers);
  await addImageSet({ images: [withPlatform(image)] }, references);
  return image;
}
