import type { Context } from "../../base/context.ts";
import { AT_FDCWD } from "../../sys/files.ts";
import { writeBlob } from "../blob-writer.ts";
import type { Layer } from "../images.ts";
import { type Digest, MEDIA_TYPE } from "../oci.ts";
import type { Entries, Entry } from "../tar/entry.ts";
import { walkTree } from "../tar/walk.ts";
import { layerWhiteouts, OVERLAY_WHITEOUTS } from "../tar/whiteouts.ts";
import { writeTar } from "../tar/write.ts";
import { chainIds } from "./locations.ts";
import { placeLayer } from "./unpack.ts";

/** Stores entries as a layer. It stays uncompressed until it is pushed. */
export async function storeLayer(context: Context, entries: Entries): Promise<Layer> {
  const { digest, size } = await writeBlob(context, writeTar(entries));
  return { mediaType: MEDIA_TYPE.layer, digest, size, diffId: digest, diffSize: size };
}

/** The entries of an overlay's upper directory. */
export function changesIn(upper: string): Iterable<Entry> {
  return walkTree(AT_FDCWD, upper, "", { whiteouts: OVERLAY_WHITEOUTS });
}

/** Stores an upper directory that is no longer mounted as the layer above `parents`, and takes it as its unpacked form. */
export async function adoptLayer(context: Context, upper: string, parents: Layer[]): Promise<Layer> {
  const layer = await storeLayer(context, walkTree(AT_FDCWD, upper, "", { whiteouts: layerWhiteouts() }));
  await placeLayer(context, upper, chainIds([...parents, layer]).at(-1) as Digest);
  return layer;
}
