import { on } from "node:events";
import { pipeline, Readable, type Transform } from "node:stream";
import { createGunzip, createZstdDecompress } from "node:zlib";
import { CubbyError, SystemError } from "../base/errors.ts";
import { noteSpentBuffer } from "../sys/spent-buffers.ts";
import { followFrames } from "./decoders/zstd-frames.ts";
import type { Digester } from "./digest.ts";
import { ByteReader } from "./tar/byte-reader.ts";

export type Compression = "gzip" | "zstd" | "bzip2" | "xz";

/** With room for several chunks, the decoder's thread works ahead while this one writes files. */
const STREAM = { chunkSize: 1 << 19, highWaterMark: 1 << 20 };

/** Against the first bytes in hex. A zstd file may open with a frame that is to be skipped. */
const MAGIC: [Compression, RegExp][] = [
  ["gzip", /^1f8b08/],
  ["zstd", /^(28b52ffd|5.2a4d18)/],
  ["bzip2", /^425a683[1-9](314159265359|177245385090)/],
  ["xz", /^fd377a585a00/],
];
export const MAGIC_BYTES = 10;

export function compressionOf(head: Buffer): Compression | undefined {
  return MAGIC.find(([, pattern]) => pattern.test(head.toString("hex", 0, MAGIC_BYTES)))?.[0];
}

async function* through(source: AsyncIterable<Buffer>, decoder: Transform): AsyncGenerator<Buffer> {
  const input = Readable.from(source, { highWaterMark: 1 });
  pipeline(input, decoder, () => {});
  input.on("data", ({ length }: Buffer) => noteSpentBuffer(length));
  try {
    // A stream's own iterator would copy the chunks that have piled up into one.
    for await (const [chunk] of on(decoder, "data", { close: ["end"], highWaterMark: 2, lowWaterMark: 2 })) yield chunk;
  } finally {
    decoder.destroy();
  }
}

async function* decodeZstd(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let isCut = false;
  const followed = followFrames(source, () => {
    isCut = true;
  });
  yield* through(followed, createZstdDecompress(STREAM));
  if (isCut) throw new Error("unexpected end of file");
}

async function* decode(compression: Compression | undefined, source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  if (compression === "bzip2") yield* (await import("./decoders/bzip2.ts")).decodeBzip2(source);
  else if (compression === "xz") yield* (await import("./decoders/xz/streams.ts")).decodeXz(source);
  else if (compression === "zstd") yield* decodeZstd(source);
  else yield* compression ? through(source, createGunzip(STREAM)) : source;
}

/** Recognises compression by content, since media types and file names lie. Anything else passes unchanged. */
export function decompress(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  return decompressWith(source, decode);
}

/** Faster, for a caller that will check the digest, and that is done with each chunk soon (see `Digester.inflating`). */
export function decompressAndMeasure(source: AsyncIterable<Buffer>, digester: Digester): AsyncGenerator<Buffer> {
  return decompressWith(source, (compression, bytes) =>
    compression === "gzip" ? digester.inflating(bytes) : digester.through(decode(compression, bytes)),
  );
}

async function* decompressWith(source: AsyncIterable<Buffer>, decoder: typeof decode): AsyncGenerator<Buffer> {
  const reader = new ByteReader(source);
  try {
    const compression = compressionOf(await reader.peek(MAGIC_BYTES));
    if (!compression) return yield* decoder(undefined, reader.rest());
    try {
      yield* decoder(compression, reader.rest());
    } catch (cause) {
      if (reader.failure !== undefined) throw reader.failure;
      if (cause instanceof CubbyError || cause instanceof SystemError) throw cause;
      const reason = cause instanceof Error && !(cause instanceof TypeError) ? cause.message : "unexpected end of file";
      throw new CubbyError("BAD_ARCHIVE", `invalid ${compression} data: ${reason}`, {
        hint: "Check that the file is whole.",
        cause,
      });
    }
    // Whatever follows the compressed data is read too, so that a check at the source's end takes place.
    for await (const _trailer of reader.rest());
  } finally {
    // Not awaited: a decoder that read ahead may have left the source waiting for data.
    reader[Symbol.asyncDispose]().catch(() => {});
  }
}
