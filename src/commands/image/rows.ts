// The lines of `images`: one for each tag, and one for each repository that knows an image only by digest.

import { formatSize } from "../../base/units.ts";
import { imageSize } from "../../image/images.ts";
import type { ListedImage } from "../../image/list.ts";
import { isSameRepository } from "../../image/names.ts";
import { shortId } from "../../image/oci.ts";
import { familiarRepository, type Reference } from "../../image/reference.ts";
import type { Fields } from "../format/list.ts";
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

export interface ImageRow {
  item: ListedImage;
  /** It may have both a tag and a digest. */
  name?: Reference;
}

/** A tag gets the first digest of its repository, or with `everyDigest` a line for each. */
function namesShown(all: Reference[], chosen: Reference[], everyDigest: boolean): Reference[] {
  const digests = all.filter(({ digest }) => digest);
  if (digests.length === 0) return chosen;
  return chosen.flatMap((reference) => {
    const isSibling = (other: Reference): boolean => isSameRepository(other, reference);
    if (!reference.tag) {
      const siblings = chosen.filter(isSibling);
      const isCovered = siblings.some(({ tag }) => tag) || (!everyDigest && siblings[0] !== reference);
      return isCovered ? [] : [reference];
    }
    const shown = digests.filter(isSibling).slice(0, everyDigest ? undefined : 1);
    return shown.length > 0 ? shown.map(({ digest }) => ({ ...reference, digest })) : [reference];
  });
}

/** `chosen` are the names to show. */
export function rowsOf(item: ListedImage, chosen: Reference[], everyDigest: boolean): ImageRow[] {
  if (item.references.length === 0) return [{ item }];
  return namesShown(item.references, chosen, everyDigest).map((name) => ({ item, name }));
}

export function imageFields(wholeIds: boolean): Fields<ImageRow> {
  return {
    Containers: () => "N/A",
    CreatedAt: ({ item }) => formatCreatedAt(item.created),
    CreatedSince: ({ item }) => formatAgo(item.created),
    Digest: ({ name }) => name?.digest ?? NONE,
    ID: ({ item }) => (wholeIds ? item.image.id : shortId(item.image.id)),
    Repository: ({ name }) => (name ? familiarRepository(name) : NONE),
    SharedSize: () => "N/A",
    Size: ({ item }) => formatSize(imageSize(item.image)),
    Tag: ({ name }) => name?.tag ?? NONE,
    UniqueSize: () => "N/A",
    VirtualSize: ({ item }) => formatSize(imageSize(item.image), 4),
  };
}
