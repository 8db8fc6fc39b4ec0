import { warn } from "../sys/diagnostics.ts";
import { type Image, listImages, readConfig, readImage } from "./images.ts";
import { referencesById } from "./names.ts";
import { type ImageConfig, shortId } from "./oci.ts";
import type { Reference } from "./reference.ts";

export interface ListedImage {
  image: Image;
  config: Partial<ImageConfig>;
  references: Reference[];
  /** Milliseconds since 1970, with a fraction, since images are often made within one. */
  created: number;
}

/** An image whose configuration cannot be read is still listed, so that it can be removed. */
function configOf(image: Image): Partial<ImageConfig> | undefined {
  try {
    return readConfig(image);
  } catch {
    if (!readImage(image.id)) return undefined;
    warn(`the configuration of the image ${shortId(image.id)} is damaged. Run 'cubby system check --repair'.`);
    return {};
  }
}

export function listed(image: Image, references: Reference[] = []): ListedImage | undefined {
  const config = configOf(image);
  const text = String(config?.created ?? "");
  const created = (Date.parse(text) || 0) + Number(`0.${/\.\d{3}(\d+)/.exec(text)?.[1] ?? 0}`);
  return config && { image, config, references, created };
}

/** Newest first. */
export function listImagesInFull(): ListedImage[] {
  const references = referencesById();
  return listImages()
    .flatMap((image) => listed(image, references.get(image.id)) ?? [])
    .sort((one, other) => other.created - one.created);
}
