import bitIterator from "unbzip2-stream/lib/bit_iterator.js";
import bzip2 from "unbzip2-stream/lib/bzip2.js";
import { ByteReader } from "../tar/byte-reader.ts";

const CHUNK = 1 << 20;
/** The decoder cannot wait for input, so more than the largest block is at hand before each. */
const READ_AHEAD = 2 << 20;

/** Reads streams that follow one another, as parallel compressors write them. */
export async function* decodeBzip2(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const reader = new ByteReader(source);
  const input = [await reader.read(READ_AHEAD)];
  const bits = bitIterator(() => input.shift());
  const output: Buffer[] = [];
  let chunk = Buffer.allocUnsafe(CHUNK);
  let filled = 0;
  const put = (byte: number): void => {
    chunk[filled++] = byte;
    if (filled < CHUNK) return;
    output.push(chunk);
    [chunk, filled] = [Buffer.allocUnsafe(CHUNK), 0];
  };
  while (bits.bytesRead < reader.position) {
    const work = new Int32Array(100_000 * bzip2.header(bits));
    for (let crc: number | null = 0; crc !== null; ) {
      const more = reader.position - bits.bytesRead < READ_AHEAD ? await reader.read(READ_AHEAD) : undefined;
      if (more?.length) input.push(more);
      crc = bzip2.decompress(bits, put, work, work.length, crc);
      yield* output.splice(0);
    }
  }
  yield chunk.subarray(0, filled);
}
