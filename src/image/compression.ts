import { pipeline, Readable, type Transform } from "node:stream";
import { createGunzip, createZstdDecompress } from "node:zlib";
import { ByteReader } from "./tar/byte-reader.ts";

const CHUNK = { chunkSize: 1 << 18 };

const FORMATS: { magic: number[]; decoder: () => Transform }[] = [
  { magic: [0x1f, 0x8b, 0x08], decoder: () => createGunzip(CHUNK) },
  { magic: [0x28, 0xb5, 0x2f, 0xfd], decoder: () => createZstdDecompress(CHUNK) },
];

/** Recognises compression by content, since media types and file names lie. Anything else passes unchanged. */
export async function* decompress(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  await using reader = new ByteReader(source);
  const head = await reader.peek(8);
  const format = FORMATS.find(({ magic }) => magic.every((byte, index) => head[index] === byte));
  yield* format ? pipeline(Readable.from(reader.rest()), format.decoder(), () => {}) : reader.rest();
}
