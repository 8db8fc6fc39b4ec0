// Unpacked layers, against what their blobs unpack to now.

import { join } from "node:path";
import type { Context } from "../../base/context.ts";
import type { Fault } from "../../store/faults.ts";
import { discardTree, Scratch } from "../../store/scratch.ts";
import { AT_FDCWD } from "../../sys/files.ts";
import { hasBlob, streamBlob } from "../blobs.ts";
import { decompress } from "../compression.ts";
import { Digester } from "../digest.ts";
import type { Layer } from "../images.ts";
import { unpackedLayers } from "../layers/cache.ts";
import { chainIds, idleCopiesDirectory, isUnpacked, layerDirectory } from "../layers/locations.ts";
import { extractLayer } from "../layers/unpack.ts";
import { pin } from "../lease.ts";
import { type Digest, shortId } from "../oci.ts";
import { isWhiteoutEntry, walkTree } from "../tar/walk.ts";
import { layerWhiteouts } from "../tar/whiteouts.ts";
import { intactImages } from "./records.ts";

/** Of files and links. Directories and whiteouts may differ, since a build keeps the directory that its step wrote. */
async function fingerprint(directory: string): Promise<Digest> {
  const digester = new Digester();
  for (const entry of walkTree(AT_FDCWD, directory, "", { whiteouts: layerWhiteouts() })) {
    if (!["file", "hardlink", "symlink"].includes(entry.kind) || isWhiteoutEntry(entry)) continue;
    digester.add(Buffer.from(JSON.stringify([entry.path, entry.kind, entry.size, entry.target])));
    for await (const chunk of entry.content ?? []) digester.add(chunk);
  }
  return digester.digest();
}

async function matchesBlob(chainId: Digest, layer: Layer, lower: Layer[]): Promise<boolean> {
  await using scratch = new Scratch();
  const fresh = join(scratch.path, "layer");
  await extractLayer(decompress(streamBlob(layer.digest)), fresh, () => unpackedLayers(lower));
  return (await fingerprint(fresh)) === (await fingerprint(layerDirectory(chainId)));
}

/** `runningImages` gives the ids of the images that are mounted. */
export async function* checkLayers(
  context: Context,
  corrupt: Set<Digest>,
  runningImages: () => Digest[],
): AsyncGenerator<Fault> {
  const seen = new Set<Digest>();
  const images = intactImages();
  for (const { id, layers } of images) {
    await pin(context, id);
    for (const [index, chainId] of chainIds(layers).entries()) {
      const layer = layers[index] as Layer;
      if (corrupt.has(layer.digest) || !hasBlob(layer.digest)) break;
      if (seen.has(chainId)) continue;
      seen.add(chainId);
      if (!isUnpacked(chainId) || (await matchesBlob(chainId, layer, layers.slice(0, index)))) continue;
      const repair = async (): Promise<string | undefined> => {
        const running = runningImages();
        if (images.some((image) => running.includes(image.id) && chainIds(image.layers)[index] === chainId)) return;
        discardTree(idleCopiesDirectory(layerDirectory(chainId)));
        discardTree(layerDirectory(chainId));
        await unpackedLayers(layers.slice(0, index + 1));
        return "unpacked again";
      };
      const problem = `the files of layer ${index + 1} of the image ${shortId(id)} differ from its blob`;
      yield { problem, repair, remedy: "Stop the containers that use it, and repair again." };
    }
  }
}
