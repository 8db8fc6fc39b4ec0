// The keys of --output that shape an image.
import type { ImageFormat, ImageOutput } from "../../build/options.ts";
import type { Fields } from "../cli/fields.ts";

export const FORMAT_KEYS = ["name", "oci-mediatypes", "compression", "compression-level", "force-compression"];
export const REGISTRY_KEYS = ["push", "push-by-digest", "name-canonical", "store", "registry.insecure"];

/** annotation.KEY, annotation-index.KEY, annotation-manifest[linux/arm64].KEY */
const ANNOTATION = /^annotation(?:-([a-z-]+))?(\[[^\]]+\])?\.(.+)$/s;
const HIGHEST_LEVEL = { gzip: 9, zstd: 22, uncompressed: 22 };

export function annotationKeys({ pairs }: Fields): string[] {
  return pairs.map(([key]) => key).filter((key) => ANNOTATION.test(key));
}

/** Undefined when the key is not there. */
export function switchIn(fields: Fields, key: string): boolean | undefined {
  return fields.all(key).length > 0 ? fields.isOn(key) : undefined;
}

function compressionIn(fields: Fields, warn: (message: string) => void): ImageFormat["compression"] {
  if (!fields.get("compression")) return undefined;
  const choice = fields.choice("compression", ["gzip", "zstd", "uncompressed", "estargz"]);
  if (choice !== "estargz") return choice;
  warn("compression=estargz gives plain gzip: Cubby writes no table of contents.");
  return "gzip";
}

export function formatIn(fields: Fields, warn: (message: string) => void): ImageFormat {
  const compression = compressionIn(fields, warn);
  const level = fields.get("compression-level", /^\d+$/);
  const highest = HIGHEST_LEVEL[compression ?? "gzip"];
  if (Number(level) > highest) throw fields.invalid(`Give a compression-level from 0 to ${highest}.`);
  const ociMediaTypes = switchIn(fields, "oci-mediatypes");
  if (ociMediaTypes === false && compression && compression !== "gzip")
    warn(`oci-mediatypes=false has no effect with compression=${compression}, which only OCI's media types can name.`);
  return {
    names: fields.get("name")?.split(",").filter(Boolean),
    annotations: annotationKeys(fields).map((key) => `${key.replace(ANNOTATION, "$1$2:$3")}=${fields.get(key) ?? ""}`),
    ociMediaTypes,
    compression,
    compressionLevel: level === undefined ? undefined : Number(level),
    forceCompression: switchIn(fields, "force-compression"),
  };
}

export function registrySettingsIn(fields: Fields): Omit<ImageOutput, "type"> {
  return {
    push: fields.isOn("push", fields.get("type") === "registry"),
    byDigest: fields.isOn("push-by-digest"),
    canonical: fields.isOn("name-canonical"),
    store: fields.isOn("store", true),
    insecure: fields.isOn("registry.insecure"),
  };
}
