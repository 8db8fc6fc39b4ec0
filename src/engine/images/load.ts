import { abortable } from "../../base/abortable.ts";
import type { Context } from "../../base/context.ts";
import * as archive from "../../image/archive/load.ts";
import { decompress } from "../../image/compression.ts";
import { defaultImage } from "../../image/image-sets.ts";
import type { Digest } from "../../image/oci.ts";
import { parsePlatforms } from "../../image/platform.ts";
import { familiarName } from "../../image/reference.ts";
import type { Entry } from "../../image/tar/entry.ts";
import { readTar } from "../../image/tar/read.ts";
import { walkTree } from "../../image/tar/walk.ts";
import { scoped } from "../../sys/descriptors.ts";
import { openPath } from "../../sys/files.ts";

const LAYOUT_FILES = /^(|blobs(\/.*)?|index\.json|manifest\.json|[0-9a-f]{64}(\.json|\.tar|\/layer\.tar)?)$/;

export interface LoadImagesRequest {
  /** A tar archive, which may be compressed, or a directory with an archive's files. */
  source: { archive: AsyncIterable<Buffer> } | { directory: string };
  /** OS/ARCH[/VARIANT], or several with commas between. Images for other platforms are left out. */
  platform?: string;
}

export interface LoadedImage {
  id: Digest;
  /** Those that the archive gave it. */
  names: string[];
}

function* layoutEntries(path: string): Generator<Entry> {
  using directory = scoped(openPath(path));
  yield* walkTree(directory.fd, ".", "", { skip: (name) => !LAYOUT_FILES.test(name) });
}

/** It unpacks, so it belongs inside the user namespace. */
export async function loadImages(context: Context, { source, platform }: LoadImagesRequest): Promise<LoadedImage[]> {
  const entries =
    "directory" in source
      ? layoutEntries(source.directory)
      : readTar(decompress(abortable(source.archive, context.signal)));
  const loaded = await archive.loadImages(context, entries, parsePlatforms(platform));
  return loaded.map(({ set, references }) => ({ id: defaultImage(set).id, names: references.map(familiarName) }));
}
