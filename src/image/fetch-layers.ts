// The layers of a pull: downloaded, hashed, inflated and written side by side.
import type { Context } from "../base/context.ts";
import { hasCode } from "../base/errors.ts";
import { hasBlob } from "./blobs.ts";
import { allEnded, limiter } from "./concurrency.ts";
import { Download } from "./download.ts";
import { type Layer, listImages } from "./images.ts";
import { chainIds } from "./layers/locations.ts";
import { unpackStack } from "./layers/unpack.ts";
import { pin } from "./lease.ts";
import { type Descriptor, type Digest, shortId } from "./oci.ts";
import type { Repository } from "./registry/repository.ts";
import { registrySettings } from "./registry/settings.ts";
import type { TransferOptions } from "./transfer-events.ts";

/** Sizes of the archives in blobs that the store has checked already, by blob digest and diff id. */
function knownSizes(): Map<string, number> {
  return new Map(
    listImages().flatMap(({ layers }) => layers.map((layer) => [layer.digest + layer.diffId, layer.diffSize])),
  );
}

export async function fetchLayers(
  context: Context,
  repository: Repository,
  blobs: Descriptor[],
  diffIds: Digest[],
  { report }: TransferOptions,
): Promise<Layer[]> {
  await pin(context, ...blobs.map(({ digest }) => digest), ...chainIds(diffIds.map((diffId) => ({ diffId }))));
  const present = new Set(blobs.map(({ digest }) => digest).filter(hasBlob));
  const sizes = present.size > 0 ? knownSizes() : undefined;
  const limit = limiter(registrySettings(context).downloads);
  const stop = new AbortController();
  const downloads = new Map<Digest, Download>();
  const arrived = new Set<Digest>();
  for (const blob of blobs) {
    if (downloads.has(blob.digest)) continue;
    const id = shortId(blob.digest);
    report?.({ id, status: present.has(blob.digest) ? "Already exists" : "Pulling fs layer" });
    const progress = (current: number): void =>
      report?.({ id, status: "Downloading", progress: { current, total: blob.size } });
    const download = new Download(
      context.withSignal(stop.signal),
      blob,
      () => repository.streamBlob(blob, stop.signal),
      limit,
      progress,
    );
    downloads.set(blob.digest, download);
    download.done.then(
      (fetched) => {
        if (!fetched) return;
        arrived.add(blob.digest);
        report?.({ id, status: "Download complete" });
      },
      (failure) => stop.abort(failure),
    );
  }
  /** A layer has one bar, which shows the unpacking once the download is ahead of it for good. */
  async function* read({ digest, size }: Descriptor): AsyncGenerator<Buffer> {
    let current = 0;
    for await (const chunk of (downloads.get(digest) as Download).read()) {
      current += chunk.length;
      if (arrived.has(digest))
        report?.({ id: shortId(digest), status: "Extracting", progress: { current, total: size } });
      yield chunk;
    }
  }
  const sources = blobs.map((blob, index) => {
    const [{ digest }, diffId] = [blob, diffIds[index] as Digest];
    return { digest, diffId, diffSize: sizes?.get(digest + diffId), open: () => read(blob) };
  });
  const unpacked = (index: number): void => {
    const { digest } = blobs[index] as Descriptor;
    if (!present.has(digest)) report?.({ id: shortId(digest), status: "Pull complete" });
  };
  const diffSizes = await unpackStack(sources, context.signal, unpacked)
    .catch((failure: unknown) => {
      // A blob that will not unpack is read to its end: if its digest is wrong, that is the better message.
      if (!hasCode(failure, "BAD_ARCHIVE")) stop.abort(failure);
      throw failure;
    })
    .finally(() => allEnded([...downloads.values()].map(({ done }) => done)));
  return blobs.map(({ mediaType, digest, size }, index) => {
    return { mediaType, digest, size, diffId: diffIds[index] as Digest, diffSize: diffSizes[index] as number };
  });
}
