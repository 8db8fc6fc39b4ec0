import { dirname, join } from "node:path";
import type { Context } from "../../base/context.ts";
import { CubbyError, unlessMissing } from "../../base/errors.ts";
import { existsSync, mkdirSync, renameSync } from "../../base/fs.ts";
import { Pacer } from "../../base/pacing.ts";
import { acquireLock } from "../../store/locks.ts";
import { Scratch, Trash } from "../../store/scratch.ts";
import { Root } from "../../sys/root.ts";
import { streamBlob } from "../blobs.ts";
import { decompressAndMeasure } from "../compression.ts";
import { allEnded, limiter } from "../concurrency.ts";
import { Digester } from "../digest.ts";
import type { Layer } from "../images.ts";
import { pin } from "../lease.ts";
import type { Digest } from "../oci.ts";
import { extractEntries } from "../tar/extract.ts";
import { readTar } from "../tar/read.ts";
import { recordUnsynced } from "./durability.ts";
import { chainIds, isUnpacked, layerDirectory } from "./locations.ts";

const AT_ONCE = 3;

/** Needs the layer's lock. */
async function moveIntoCache(directory: string, chainId: Digest): Promise<void> {
  const place = layerDirectory(chainId);
  await recordUnsynced(directory);
  mkdirSync(dirname(place), { recursive: true, mode: 0o700 });
  await using stale = new Trash();
  unlessMissing(() => existsSync(place) && stale.take(place));
  renameSync(directory, place);
}

/** Moves a finished directory into the cache, unless another process was faster. */
export async function placeLayer(context: Context, directory: string, chainId: Digest): Promise<void> {
  await pin(context, chainId);
  using _lock = await acquireLock(`unpack-${chainId}`, "exclusive", context.signal);
  if (!isUnpacked(chainId)) await moveIntoCache(directory, chainId);
}

/** Makes `directory`, and fills it from an uncompressed archive. */
export async function extractLayer(
  tar: AsyncIterable<Buffer>,
  directory: string,
  lower: () => Promise<string[]>,
  signal?: AbortSignal,
): Promise<void> {
  mkdirSync(directory, 0o755);
  using root = Root.at(directory);
  await extractEntries(readTar(new Pacer(signal).through(tar)), root, { layer: true, queued: true, lower, signal });
}

/** A layer whose blob may still be on its way. */
export interface LayerSource extends Pick<Layer, "digest" | "diffId"> {
  /** Known when the blob has been checked against `diffId` before. */
  diffSize?: number;
  open: () => AsyncIterable<Buffer>;
}

/** Reads a layer's archive to the end, and returns its size. */
async function checkedRead(source: LayerSource, read: (tar: AsyncIterable<Buffer>) => Promise<void>): Promise<number> {
  const digester = new Digester();
  await read(decompressAndMeasure(source.open(), digester));
  if (digester.digest() === source.diffId) return digester.size;
  throw new CubbyError("DIGEST_MISMATCH", `layer ${source.digest} is corrupt: it does not unpack to ${source.diffId}`, {
    hint: "Get the image again; if it fails the same way, the copy at the source is damaged.",
  });
}

async function unpackLayer(
  source: LayerSource,
  chainId: Digest,
  lower: () => Promise<string[]>,
  signal?: AbortSignal,
): Promise<number> {
  using _lock = await acquireLock(`unpack-${chainId}`, "exclusive", signal);
  if (isUnpacked(chainId)) {
    return (
      source.diffSize ??
      checkedRead(source, async (tar) => {
        for await (const _chunk of tar) signal?.throwIfAborted();
      })
    );
  }
  await using scratch = new Scratch();
  const directory = join(scratch.path, "layer");
  const size = await checkedRead(source, (tar) => extractLayer(tar, directory, lower, signal));
  await moveIntoCache(directory, chainId);
  return size;
}

/** Unpacks a stack whose chain ids are pinned, several layers at a time, and returns the sizes of their archives. */
export async function unpackStack(
  sources: LayerSource[],
  signal?: AbortSignal,
  done?: (index: number) => void,
): Promise<number[]> {
  const ids = chainIds(sources);
  const limit = limiter(AT_ONCE);
  const tasks: Promise<number>[] = [];
  for (const [index, source] of sources.entries()) {
    // Turns come in order, so a layer that waits for those beneath it never keeps them from starting.
    const lower = async (): Promise<string[]> => {
      await Promise.all(tasks.slice(0, index));
      return ids.slice(0, index).map(layerDirectory);
    };
    tasks.push(
      limit(async () => {
        const size = await unpackLayer(source, ids[index] as Digest, lower, signal);
        done?.(index);
        return size;
      }),
    );
  }
  return allEnded(tasks);
}

export async function unpackLayers(layers: Layer[], signal?: AbortSignal): Promise<void> {
  await unpackStack(
    layers.map((layer) => ({ ...layer, open: () => streamBlob(layer.digest) })),
    signal,
  );
}
