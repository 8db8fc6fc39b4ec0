// Garbage collection: blobs and unpacked layers that no image, container, cache entry or operation needs.

import { join } from "node:path";
import type { Context } from "../base/context.ts";
import { warn } from "../base/diagnostics.ts";
import { hasCode, tolerate } from "../base/errors.ts";
import { rmSync } from "../base/fs.ts";
import { Pacer } from "../base/pacing.ts";
import { sweepDrafts } from "../store/drafts.ts";
import { acquireLock, sweepLocks } from "../store/locks.ts";
import { storePath } from "../store/paths.ts";
import { recordNames } from "../store/records.ts";
import { keepReserve } from "../store/reserve.ts";
import { sweepScratch, Trash } from "../store/scratch.ts";
import { treeSize, treeSizePaced } from "../sys/tree-size.ts";
import { reachableFrom } from "./documents.ts";
import { blobsOf, type Image, imagePath, readIntactImage, storedImageIds } from "./images.ts";
import { chainIds } from "./layers/locations.ts";
import { COLLECTOR_LOCK, pinnedDigests } from "./lease.ts";
import { readNames } from "./names.ts";
import type { Digest } from "./oci.ts";
import { readTargets, targetsInEffect } from "./targets.ts";

/** By blob: the digest and size of its gzip form, so that a later push can ask for it without compressing. */
export const GZIP_DIGESTS = "gzipped";

/** Image ids, blob digests and chain ids that others hold. It is called once nothing more can be pinned. */
export type Roots = () => Iterable<Digest> | undefined;

/** Undefined when a damaged record leaves open what is needed. */
function liveDigests(roots: Roots): Set<Digest> | undefined {
  // Pins first: an operation hands over to a container or an image before it lets go.
  const [pinned, held] = [pinnedDigests(), roots()];
  if (!held) return undefined;
  const live = new Set([...pinned, ...held]);
  const images: Image[] = [];
  for (const id of storedImageIds()) {
    const image = readIntactImage(id);
    if (!image) return undefined;
    if (image.removed && !live.has(image.id)) rmSync(imagePath(image.id));
    else images.push(image);
  }
  const names = tolerate(["DAMAGED_RECORD"], readNames);
  if (!names) return undefined;
  const documents = new Set(Object.values(targetsInEffect(readTargets(), names)).map(({ document }) => document));
  for (const digest of [...documents].flatMap(reachableFrom)) live.add(digest);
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
  await using trash = new Trash();
  const pacer = new Pacer(context.signal);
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
    const files = [...garbageIn("blobs/sha256", live), ...garbageIn(GZIP_DIGESTS, live)];
    for await (const path of pacer.through(files)) bytes += removeFile(path);
    const layers = recordNames(storePath("layers")).flatMap((idMap) => garbageIn(join("layers", idMap), live));
    for await (const path of pacer.through(layers)) trash.take(path);
  }
  for await (const path of pacer.through(measure ? trash.paths : []))
    bytes += await treeSizePaced(path, context.signal);
  return bytes;
}

/** Also clears away what killed commands left. Resolves with the bytes freed, counting layers only with `measure`. */
export async function collectGarbage(context: Context, roots: Roots, { measure = false } = {}): Promise<number> {
  try {
    await sweepScratch();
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
