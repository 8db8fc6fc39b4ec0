import { XzReadableStream } from "xz-decompress";
import { ByteReader } from "../tar/byte-reader.ts";

/** The end of one stream, its padding, and the start of the next. */
const SEAM = /YZ(\0\0\0\0){0,256}\xfd7zXZ\0/;
const LONGEST_SEAM = 2 + 1024 + 6;
const CHUNK = 1 << 20;

/** The decoder stops for good at the end of a stream, so it is given one at a time. */
async function* nextStream(reader: ByteReader): AsyncGenerator<Buffer> {
  for (;;) {
    const ahead = await reader.peek(CHUNK + LONGEST_SEAM);
    const seam = SEAM.exec(ahead.toString("latin1"));
    if (ahead.length === 0) return;
    yield await reader.read(seam ? seam.index + seam[0].length - 6 : CHUNK);
    if (seam) return;
  }
}

/** By the decoder's error code. */
const FAULTS: Record<string, string> = {
  6: "it uses a SHA-256 check or a filter other than LZMA2, which Cubby cannot read",
  8: "unexpected end of file",
};

export async function* decodeXz(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const reader = new ByteReader(source);
  try {
    while ((await reader.peek(6)).toString("latin1") === "\xfd7zXZ\0") {
      const chunks: AsyncIterable<Uint8Array> = new XzReadableStream(ReadableStream.from(nextStream(reader)));
      for await (const chunk of chunks) yield Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    }
  } catch (cause) {
    throw new Error(FAULTS[/code (\d+)$/.exec(String(cause))?.[1] ?? ""] ?? "it is corrupt", { cause });
  }
}
