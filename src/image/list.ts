import { warn } from "../base/diagnostics.ts";
import { type Image, listImages, readConfig, readImage } from "./images.ts";
import { referencesById } from "./names.ts";
import { type ImageConfig, shortId } from "./oci.ts";
import type { Reference } from "./reference.ts";
import { type Names, type Targets, targetsInEffect } from "./targets.ts";

export interface ListedImage {
  image: Image;
  references: Reference[];
  /** As its configuration has it, or empty. */
  created: string;
  /** Since 1970, with a fraction, since images are often made within one millisecond. */
  createdMs: number;
}

/** An image whose configuration cannot be read is still listed, so that it can be removed. */
export function listedConfig(image: Image): Partial<ImageConfig> {
  try {
    return readConfig(image);
  } catch {
    if (readImage(image.id))
      warn(`the configuration of the image ${shortId(image.id)} is damaged. Run 'cubby system check --repair'.`);
    return {};
  }
}

export function listed(image: Image, references: Reference[] = []): ListedImage {
  const created = String(image.created ?? listedConfig(image).created ?? "");
  const createdMs = (Date.parse(created) || 0) + Number(`0.${/\.\d{3}(\d+)/.exec(created)?.[1] ?? 0}`);
  return { image, references, created, createdMs };
}

/** Newest first. A name is listed under the image that it leads to, and its other platforms are left out. */
export function listImagesInFull(names: Names, targets: Targets): ListedImage[] {
  const references = referencesById(names);
  const held = new Set(
    Object.values(targetsInEffect(targets, names)).flatMap(({ platforms }) => Object.values(platforms)),
  );
  return listImages()
    .filter(({ id }) => references.has(id) || !held.has(id))
    .map((image) => listed(image, references.get(image.id)))
    .sort((one, other) => other.createdMs - one.createdMs);
}
