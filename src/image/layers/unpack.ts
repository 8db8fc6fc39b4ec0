import { existsSync, mkdirSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { acquireLock } from "../../store/locks.ts";
import { Scratch } from "../../store/scratch.ts";
import { scoped } from "../../sys/descriptors.ts";
import { CubbyError, tolerate } from "../../sys/errors.ts";
import { openPath } from "../../sys/files.ts";
import { Root } from "../../sys/root.ts";
import { blockingSyscall } from "../../sys/syscall.ts";
import { streamBlob } from "../blobs.ts";
import { decompress } from "../compression.ts";
import { Digester } from "../digest.ts";
import type { Layer } from "../images.ts";
import { pin } from "../lease.ts";
import type { Digest } from "../oci.ts";
import { extractEntries } from "../tar/extract.ts";
import { readTar } from "../tar/read.ts";
import { chainIds, layerDirectory } from "./cache.ts";

/** Moves a finished folder into the cache, unless another process was faster. */
export async function placeLayer(folder: string, chainId: Digest): Promise<void> {
  await pin(chainId);
  using handle = scoped(openPath(folder, 0));
  await blockingSyscall("syncfs", handle.fd);
  mkdirSync(dirname(layerDirectory(chainId)), { recursive: true, mode: 0o700 });
  tolerate(["EEXIST", "ENOTEMPTY"], () => renameSync(folder, layerDirectory(chainId)));
}

async function unpackLayer(layer: Layer, chainId: Digest): Promise<void> {
  using _lock = await acquireLock(`unpack-${chainId}`);
  if (existsSync(layerDirectory(chainId))) return;
  using scratch = new Scratch();
  const folder = join(scratch.path, "layer");
  mkdirSync(folder, 0o755);
  using root = Root.at(folder);
  const digester = new Digester();
  await extractEntries(readTar(digester.through(decompress(streamBlob(layer.digest)))), root, { layer: true });
  if (digester.digest() !== layer.diffId) {
    throw new CubbyError("DIGEST_MISMATCH", `layer ${layer.digest} does not unpack to ${layer.diffId}`, {
      hint: "Remove the image and pull it again.",
    });
  }
  await placeLayer(folder, chainId);
}

export async function unpackLayers(layers: Layer[]): Promise<void> {
  const ids = chainIds(layers);
  await pin(...ids);
  for (const [index, layer] of layers.entries()) await unpackLayer(layer, ids[index] as Digest);
}
