// A layer's blob in another compression, as one more blob of the store.
import { pipeline, Readable } from "node:stream";
import { constants, createZstdCompress } from "node:zlib";
import type { Context } from "../base/context.ts";
import { writeBlob } from "./blob-writer.ts";
import { streamBlob } from "./blobs.ts";
import { ociLayerType } from "./compose-manifest.ts";
import { decompress } from "./compression.ts";
import { verified } from "./digest.ts";
import { gzip } from "./gzip.ts";
import type { Layer } from "./images.ts";
import { type Descriptor, MEDIA_TYPE } from "./oci.ts";

export interface CompressionOptions {
  /** "gzip" by default. */
  compression?: keyof typeof LAYER_TYPES;
  compressionLevel?: number;
  /** Also converts the layers that are compressed in another way already. */
  forceCompression?: boolean;
}

const LAYER_TYPES = { gzip: MEDIA_TYPE.layerGzip, zstd: MEDIA_TYPE.layerZstd, uncompressed: MEDIA_TYPE.layer };

function zstd(source: AsyncIterable<Buffer>, level = constants.ZSTD_CLEVEL_DEFAULT): AsyncIterable<Buffer> {
  const encoder = createZstdCompress({ chunkSize: 1 << 19, params: { [constants.ZSTD_c_compressionLevel]: level } });
  return pipeline(Readable.from(source), encoder, () => {});
}

/** The result is pinned. */
export async function recompress(context: Context, layer: Layer, options: CompressionOptions): Promise<Descriptor> {
  const { compression = "gzip", compressionLevel: level, forceCompression } = options;
  const mediaType = LAYER_TYPES[compression];
  const isCompressed = layer.digest !== layer.diffId;
  if (ociLayerType(layer.mediaType) === mediaType || (isCompressed && !forceCompression)) return layer;
  const archive = verified(decompress(streamBlob(layer.digest)), { digest: layer.diffId, size: layer.diffSize });
  const encode = { gzip, zstd, uncompressed: () => archive }[compression];
  return { mediaType, ...(await writeBlob(context, encode(archive, level))) };
}
