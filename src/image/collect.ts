// Garbage collection: blobs and unpacked layers that no image, container, cache entry or running command needs.

import { join } from "node:path";
import type { Context } from "../base/context.ts";
import { warn } from "../base/diagnostics.ts";
import { hasCode } from "../base/errors.ts";
import { rmSync } from "../base/fs.ts";
import { sweepDrafts } from "../store/drafts.ts";
import { acquireLock, sweepLocks } from "../store/locks.ts";
import { storePath } from "../store/paths.ts";
import { recordNames } from "../store/records.ts";
import { keepReserve } from "../store/reserve.ts";
import { sweepScratch, Trash } from "../store/scratch.ts";
import { treeSize } from "../sys/tree-size.ts";
import { blobsOf, type Image, imagePath, readSoundImage, storedImageIds } from "./images.ts";
import { chainIds } from "./layers/cache.ts";
import { COLLECTOR_LOCK, pinnedDigests } from "./lease.ts";
import type { Digest } from "./oci.ts";

/** By blob: the digest and size of its gzip form, so that a later push can ask for it without compressing. */
export const GZIP_NOTES = "gzipped";

/** Image ids, blob digests and chain ids that others hold. It is called once nothing more can be pinned. */
export type Roots = () => Iterable<Digest> | undefined;

/** Undefined when a damaged record leaves open what is needed. */
function liveDigests(roots: Roots): Set<Digest> | undefined {
  // Pins first: a command hands over to a container or an image before it lets go.
  const [pinned, held] = [pinnedDigests(), roots()];
  if (!held) return undefined;
  const live = new Set([...pinned, ...held]);
  const images: Image[] = [];
  for (const id of storedImageIds()) {
    const image = readSoundImage(id);
    if (!image) return undefined;
    if (image.removed && !live.has(image.id)) rmSync(imagePath(image.id));
    else images.push(image);
  }
  return new Set([...live, ...images.flatMap((image) => [...blobsOf(image), ...chainIds(image.layers)])]);
}

function garbageIn(directory: string, live: Set<Digest>): string[] {
  return recordNames(storePath(directory))
    .filter((hex) => !live.has(`sha256:${hex}`))
    .map((hex) => storePath(directory, hex));
}

function removeFile(path: string): number {
  const size = treeSize(path);
  rmSync(path, { force: true });
  return size;
}

async function sweep(context: Context, roots: Roots, measure: boolean): Promise<number> {
  using trash = new Trash();
  let bytes = 0;
  {
    using _lock = await acquireLock(COLLECTOR_LOCK, "exclusive", context.signal);
    const live = liveDigests(roots);
    if (!live) {
      warn(
        "no space is freed while the record of an image or a running container is damaged. Run 'cubby system check --repair'.",
      );
      return 0;
    }
    for (const path of [...garbageIn("blobs/sha256", live), ...garbageIn(GZIP_NOTES, live)]) bytes += removeFile(path);
    const layers = recordNames(storePath("layers")).flatMap((idMap) => garbageIn(join("layers", idMap), live));
    for (const path of layers) trash.take(path);
  }
  return measure ? trash.paths.reduce((sum, path) => sum + treeSize(path), bytes) : bytes;
}

/** Also clears away what killed commands left. Resolves with the bytes freed, counting layers only with `measure`. */
export async function collectGarbage(context: Context, roots: Roots, { measure = false } = {}): Promise<number> {
  try {
    sweepScratch();
    const bytes = await sweep(context, roots, measure);
    sweepDrafts();
    sweepLocks();
    if (storedImageIds().length > 0) keepReserve();
    return bytes;
  } catch (error) {
    if (!hasCode(error, "EACCES", "EPERM")) throw error;
    warn("some unused layers stay: their files belong to subordinate ids that this user cannot take on now.");
    return 0;
  }
}
