// The lines of `images`: one for each tag, and one for each repository that knows an image only by digest.
import { imageSize } from "../../image/describe.ts";
import type { ListedImage } from "../../image/list.ts";
import { isSameRepository } from "../../image/names.ts";
import { shortId } from "../../image/oci.ts";
import { familiarRepository, type Reference } from "../../image/reference.ts";
import { formatSize } from "../../sys/units.ts";
import { formatAgo, formatCreatedAt } from "../format/time.ts";

const NONE = "<none>";

export const IMAGE_HEADERS = {
  ID: "IMAGE ID",
  Repository: "REPOSITORY",
  Tag: "TAG",
  Digest: "DIGEST",
  CreatedSince: "CREATED",
  CreatedAt: "CREATED AT",
  Size: "SIZE",
  VirtualSize: "SIZE",
  Containers: "CONTAINERS",
  SharedSize: "SHARED SIZE",
  UniqueSize: "UNIQUE SIZE",
};

export interface ImageRow extends ListedImage {
  name: Partial<Reference> & { shown: string };
}

/** `chosen` are the names to show. With `everyDigest`, a tag gets a line for each digest of its repository. */
export function rowsOf(item: ListedImage, chosen: Reference[], everyDigest: boolean): ImageRow[] {
  if (item.references.length === 0) return [{ ...item, name: { shown: NONE } }];
  const names = chosen.flatMap((reference) => {
    const digests = item.references.filter((other) => other.digest && isSameRepository(other, reference));
    const siblings = chosen.filter((other) => isSameRepository(other, reference));
    if (!reference.tag) {
      const isCovered = siblings.some(({ tag }) => tag) || (!everyDigest && siblings[0] !== reference);
      return isCovered ? [] : [reference];
    }
    const shown = everyDigest ? digests : digests.slice(0, 1);
    return shown.length > 0 ? shown.map(({ digest }) => ({ ...reference, digest })) : [reference];
  });
  return names.map((name) => ({ ...item, name: { ...name, shown: familiarRepository(name) } }));
}

export function imageFields({ image, config, name }: ImageRow, wholeIds: boolean): Record<string, string> {
  return {
    Containers: "N/A",
    get CreatedAt() {
      return formatCreatedAt(config.created ?? "");
    },
    CreatedSince: formatAgo(config.created ?? ""),
    Digest: name.digest ?? NONE,
    ID: wholeIds ? image.id : shortId(image.id),
    Repository: name.shown,
    SharedSize: "N/A",
    Size: formatSize(imageSize(image)),
    Tag: name.tag ?? NONE,
    UniqueSize: "N/A",
    VirtualSize: formatSize(imageSize(image), 4),
  };
}
