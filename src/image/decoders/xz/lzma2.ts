// The compressed data of one block. The package's decoder knows neither SHA-256 nor filters, and takes only whole
// streams, so it is given a stream of that one block, with no check and no filter.
import { XzReadableStream } from "xz-decompress";
import type { ByteReader } from "../../tar/byte-reader.ts";
import { corrupt, paddingAfter, readExactly, streamEnd, streamHeader, unsupported, withCrc } from "./fields.ts";

export const LZMA2 = 0x21;
const NO_CHECK = 0;
/** The code for 64 MiB, which is the most that the package takes. Data may name a larger one and never need it. */
const LARGEST_DICTIONARY = 28;

// The package lets one stream run at a time. A layer that waits for the one beneath it would wait for ever.
Object.assign(XzReadableStream, { _contextMutex: { acquire() {}, release() {} } });

/** The next chunk, and the size of what it decodes to. The last is one zero byte. */
async function readChunk(reader: ByteReader): Promise<[chunk: Buffer, size: number]> {
  const head = Buffer.concat([await reader.peek(5)], 5);
  const control = head.readUInt8();
  const size = head.readUInt16BE(1) + 1;
  if (control === 0) return [await readExactly(reader, 1), 0];
  if (control < 0x80) return [await readExactly(reader, 3 + size), size];
  const headSize = control < 0xc0 ? 5 : 6;
  return [await readExactly(reader, headSize + head.readUInt16BE(3) + 1), ((control & 0x1f) << 16) + size];
}

async function* plainStream(reader: ByteReader, dictionary: number): AsyncGenerator<Buffer> {
  const header = withCrc(Buffer.of(2, 0, LZMA2, 1, dictionary, 0, 0, 0));
  const sizes = { stored: header.length, content: 0 };
  yield Buffer.concat([streamHeader(NO_CHECK), header]);
  for (let isLast = false; !isLast; ) {
    const [chunk, size] = await readChunk(reader);
    sizes.stored += chunk.length;
    sizes.content += size;
    isLast = size === 0;
    yield chunk;
  }
  yield Buffer.concat([paddingAfter(sizes.stored), streamEnd(NO_CHECK, [sizes])]);
}

export async function* decodeLzma2(reader: ByteReader, dictionary: number): AsyncGenerator<Buffer> {
  const stream = ReadableStream.from(plainStream(reader, Math.min(dictionary, LARGEST_DICTIONARY)));
  const chunks: AsyncIterable<Uint8Array> = new XzReadableStream(stream);
  try {
    for await (const chunk of chunks) yield Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
  } catch (cause) {
    if (!/error code \d+$/.test(String(cause))) throw cause;
    throw dictionary > LARGEST_DICTIONARY ? unsupported("a dictionary of more than 64 MiB") : corrupt(cause);
  }
}
