// An xz file is streams, and a stream is blocks. Each block has its own filters and its own check.
import { ByteReader } from "../../tar/byte-reader.ts";
import { CHECKS, type Check } from "./checks.ts";
import {
  type BlockSizes,
  corrupt,
  expectBytes,
  paddingAfter,
  readExactly,
  STREAM_MAGIC,
  streamEnd,
  streamHeader,
  takeNumber,
  withCrc,
} from "./fields.ts";
import { type Filter, undoFilter } from "./filters.ts";
import { decodeLzma2, LZMA2 } from "./lzma2.ts";

const OPTIONAL_SIZES = [0x40, 0x80];
const STREAM_PADDING = Buffer.alloc(4);

/** The last that was applied comes first. */
function filtersIn(header: Buffer): Filter[] {
  if (!withCrc(header.subarray(0, -4)).equals(header)) throw corrupt();
  const flags = header.readUInt8(1);
  const bytes = header.subarray(2, -4).values();
  for (const flag of OPTIONAL_SIZES) if (flags & flag) takeNumber(bytes);
  const takeFilter = (): Filter => {
    const id = takeNumber(bytes);
    const size = Math.min(takeNumber(bytes), header.length);
    return { id, properties: Buffer.from(bytes.take(size).toArray()) };
  };
  return Array.from({ length: (flags & 3) + 1 }, takeFilter).reverse();
}

async function* decodeBlock(reader: ByteReader, headerSize: number, check: Check): AsyncGenerator<Buffer, BlockSizes> {
  const start = reader.position;
  const [last, ...filters] = filtersIn(await readExactly(reader, headerSize));
  if (last?.id !== LZMA2 || last.properties.length !== 1) throw corrupt();
  const packed: AsyncIterable<Buffer> = decodeLzma2(reader, last.properties.readUInt8());
  let content = 0;
  for await (const chunk of filters.reduce(undoFilter, packed)) {
    check.update(chunk);
    content += chunk.length;
    if (chunk.length > 0) yield chunk;
  }
  const [stored, digest] = [reader.position - start, check.digest()];
  await expectBytes(reader, Buffer.concat([paddingAfter(stored), digest]));
  return { stored: stored + digest.length, content };
}

async function* decodeStream(reader: ByteReader): AsyncGenerator<Buffer> {
  const checkId = (await reader.peek(8))[7] ?? 0;
  await expectBytes(reader, streamHeader(checkId));
  const newCheck = CHECKS[checkId];
  if (!newCheck) throw corrupt();
  const blocks: BlockSizes[] = [];
  // A block opens with the size of its header, and the index with zero.
  for (let [first] = await reader.peek(1); first; [first] = await reader.peek(1))
    blocks.push(yield* decodeBlock(reader, 4 * (first + 1), newCheck()));
  await expectBytes(reader, streamEnd(checkId, blocks));
}

export async function* decodeXz(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const reader = new ByteReader(source);
  while ((await reader.peek(STREAM_MAGIC.length)).equals(STREAM_MAGIC)) {
    yield* decodeStream(reader);
    while ((await reader.peek(STREAM_PADDING.length)).equals(STREAM_PADDING)) await reader.read(STREAM_PADDING.length);
  }
}
