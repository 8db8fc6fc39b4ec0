// One layer into a repository. Layers that were made here are compressed only now.

import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import type { Context } from "../base/context.ts";
import { hasCode, tolerate } from "../base/errors.ts";
import { createReadStream, createWriteStream, openSync } from "../base/fs.ts";
import { storeDirectory, storePath } from "../store/paths.ts";
import { readRecord, writeRecord } from "../store/records.ts";
import { Scratch } from "../store/scratch.ts";
import { streamBlob } from "./blobs.ts";
import { GZIP_DIGESTS } from "./collect.ts";
import { Digester, type Measure, verified } from "./digest.ts";
import { gzip } from "./gzip.ts";
import type { Layer } from "./images.ts";
import { type Descriptor, hexOf, MEDIA_TYPE, shortId } from "./oci.ts";
import type { Repository } from "./registry/repository.ts";
import type { TransferOptions } from "./transfer-events.ts";

export interface LayerPushOptions extends TransferOptions {
  /** Sends an uncompressed blob as it is, for a manifest that names it. */
  asItIs?: boolean;
  /** Another repository of the registry that probably has the layer. */
  mountFrom?: string;
}

async function send(
  repository: Repository,
  id: string,
  blob: Measure,
  read: () => AsyncIterable<Buffer>,
  { report, mountFrom }: LayerPushOptions,
): Promise<void> {
  async function* open(): AsyncGenerator<Buffer> {
    let current = 0;
    for await (const chunk of read()) {
      yield chunk;
      current += chunk.length;
      report?.({ id, status: "Pushing", progress: { current, total: blob.size } });
    }
  }
  const outcome = await repository.putBlob({ digest: blob.digest, size: blob.size, open, mountFrom });
  const statuses = { existed: "Layer already exists", mounted: `Mounted from ${mountFrom}`, uploaded: "Pushed" };
  report?.({ id, status: statuses[outcome] });
}

/** Resolves with the blob as the registry has it. */
export async function pushLayer(
  context: Context,
  repository: Repository,
  layer: Layer,
  options: LayerPushOptions = {},
): Promise<Descriptor> {
  const id = shortId(layer.diffId);
  if (options.asItIs || layer.digest !== layer.diffId) {
    await send(repository, id, layer, () => streamBlob(layer.digest), options);
    return { mediaType: layer.mediaType, digest: layer.digest, size: layer.size };
  }
  const known = tolerate(["DAMAGED_RECORD"], () => readRecord<Measure>(storePath(GZIP_DIGESTS, hexOf(layer.digest))));
  try {
    if (known) {
      await send(repository, id, known, () => verified(gzip(streamBlob(layer.digest)), known), options);
      return { mediaType: MEDIA_TYPE.layerGzip, ...known };
    }
  } catch (error) {
    // Another version of zlib may have made the record.
    if (!hasCode(error, "DIGEST_MISMATCH")) throw error;
  }
  using scratch = new Scratch();
  const path = join(scratch.path, "layer.gz");
  const digester = new Digester();
  const compressed = digester.through(gzip(verified(streamBlob(layer.digest), layer)));
  // Opened at once: a stream's own open could come after a cancellation, while the directory is being deleted.
  await pipeline(compressed, createWriteStream(path, { fd: openSync(path, "w") }), { signal: context.signal });
  const blob = { digest: digester.digest(), size: digester.size };
  writeRecord(join(storeDirectory(GZIP_DIGESTS), hexOf(layer.digest)), blob, { durable: false });
  await send(
    repository,
    id,
    blob,
    () => createReadStream(path, { highWaterMark: Math.min(blob.size, 1 << 20) }),
    options,
  );
  return { mediaType: MEDIA_TYPE.layerGzip, ...blob };
}
