// The lines of `images`: one for each tag, and one for each repository that knows an image only by digest.

import { formatAgo } from "../../base/time.ts";
import { formatSize } from "../../base/units.ts";
import type { ImageSummary } from "../../engine/images/list.ts";
import { shortId } from "../../image/oci.ts";
import type { Fields } from "../format/list-view.ts";
import { formatCreatedAt } from "../format/time.ts";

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
  image: ImageSummary;
  repository?: string;
  tag?: string;
  digest?: string;
}

/** A tag gets the first digest of its repository, or with `everyDigest` a line for each. */
export function rowsOf(image: ImageSummary, everyDigest: boolean): ImageRow[] {
  const rows: ImageRow[] = [];
  const add = (repository?: string, tag?: string): void => {
    const before = rows.length;
    for (const name of image.RepoDigests) {
      if (!name.startsWith(`${repository}@`)) continue;
      rows.push({ image, repository, tag, digest: name.slice(name.indexOf("@") + 1) });
      if (!everyDigest) return;
    }
    if (rows.length === before) rows.push({ image, repository, tag, digest: undefined });
  };
  for (const name of image.RepoTags) {
    const colon = name.lastIndexOf(":");
    add(name.slice(0, colon), name.slice(colon + 1));
  }
  for (const name of image.RepoDigests) {
    const repository = name.slice(0, name.indexOf("@"));
    if (!rows.some((row) => row.repository === repository)) add(repository);
  }
  if (rows.length === 0) add();
  return rows;
}

/** Sizes and counts that the list did not ask for are "N/A". */
export function imageFields(wholeIds: boolean): Fields<ImageRow> {
  return {
    Containers: ({ image }) => (image.Containers < 0 ? "N/A" : String(image.Containers)),
    CreatedAt: ({ image }) => formatCreatedAt(image.CreatedAt),
    CreatedSince: ({ image }) => formatAgo(image.CreatedAt),
    Digest: ({ digest }) => digest ?? NONE,
    ID: ({ image }) => (wholeIds ? image.Id : shortId(image.Id)),
    Repository: ({ repository }) => repository ?? NONE,
    SharedSize: ({ image }) => (image.SharedSize < 0 ? "N/A" : formatSize(image.SharedSize, 4)),
    Size: ({ image }) => formatSize(image.Size),
    Tag: ({ tag }) => tag ?? NONE,
    UniqueSize: ({ image }) => (image.SharedSize < 0 ? "N/A" : formatSize(image.Size - image.SharedSize, 4)),
    VirtualSize: ({ image }) => formatSize(image.Size, 4),
  };
}
