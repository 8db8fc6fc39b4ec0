// One gzip stream, deflated in blocks on several threads. Equal input gives equal bytes.
import { promisify } from "node:util";
import { constants, crc32, deflateRaw } from "node:zlib";
import { ByteReader } from "./tar/byte-reader.ts";

const BLOCK_BYTES = 1 << 20;
const WINDOW_BYTES = 1 << 15;
/** It takes a third less time than the usual 6, for a layer that is a fiftieth larger. */
const LEVEL = 4;
const AT_ONCE = 4;
const HEADER = Buffer.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff);
const LAST_BLOCK = Buffer.of(3, 0);

export async function* gzip(source: AsyncIterable<Buffer>, level = LEVEL): AsyncGenerator<Buffer> {
  await using reader = new ByteReader(source);
  const pending: Promise<Buffer>[] = [];
  let dictionary: Buffer | undefined;
  let checksum = 0;
  yield HEADER;
  for (let block = await reader.read(BLOCK_BYTES); block.length > 0; block = await reader.read(BLOCK_BYTES)) {
    // A sync flush ends on a whole byte without ending the stream, so the blocks can simply be joined.
    pending.push(
      promisify(deflateRaw)(block, {
        level,
        dictionary,
        finishFlush: constants.Z_SYNC_FLUSH,
        chunkSize: Math.max(block.length, constants.Z_MIN_CHUNK),
      }),
    );
    dictionary = block.subarray(-WINDOW_BYTES);
    checksum = crc32(block, checksum);
    if (pending.length === AT_ONCE) yield await (pending.shift() as Promise<Buffer>);
  }
  yield* await Promise.all(pending);
  const trailer = Buffer.alloc(8);
  trailer.writeUInt32LE(checksum);
  trailer.writeUInt32LE(reader.position % 2 ** 32, 4);
  yield Buffer.concat([LAST_BLOCK, trailer]);
}
