// The pieces that all parts of an xz file are made of.
import { crc32 } from "node:zlib";
import { uint32 } from "../../../base/bytes.ts";
import { CubbyError } from "../../../base/errors.ts";
import type { ByteReader } from "../../tar/byte-reader.ts";

export const STREAM_MAGIC = Buffer.from("\xfd7zXZ\0", "latin1");

export function corrupt(cause?: unknown): Error {
  return new Error("it is corrupt", { cause });
}

export function unsupported(feature: string): CubbyError {
  return new CubbyError("UNSUPPORTED_COMPRESSION", `cannot read xz data with ${feature}`, {
    hint: "Pipe it through 'xz -d' first.",
  });
}

export async function readExactly(reader: ByteReader, size: number): Promise<Buffer> {
  const bytes = await reader.read(size);
  if (bytes.length < size) throw new Error("unexpected end of file");
  return bytes;
}

export async function expectBytes(reader: ByteReader, expected: Buffer): Promise<void> {
  if (!(await readExactly(reader, expected.length)).equals(expected)) throw corrupt();
}

export function paddingAfter(size: number): Buffer {
  return Buffer.alloc(-size & 3);
}

export function withCrc(bytes: Buffer): Buffer {
  return Buffer.concat([bytes, uint32(crc32(bytes))]);
}

/** Seven bits to a byte, lowest first. The top bit says that more follow. */
function encodeNumber(value: number): number[] {
  return value < 0x80 ? [value] : [0x80 + (value % 0x80), ...encodeNumber(Math.floor(value / 0x80))];
}

export function takeNumber(bytes: Iterator<number>): number {
  for (let [value, scale] = [0, 1]; ; scale *= 0x80) {
    const { value: byte, done } = bytes.next();
    if (done) throw corrupt();
    value += (byte & 0x7f) * scale;
    if (byte < 0x80) return value;
  }
}

export interface BlockSizes {
  /** With its header and its check, and without its padding. */
  stored: number;
  content: number;
}

export function streamHeader(checkId: number): Buffer {
  return Buffer.concat([STREAM_MAGIC, withCrc(Buffer.of(0, checkId))]);
}

/** The index and the footer, which follow from the blocks to the last byte. */
export function streamEnd(checkId: number, blocks: BlockSizes[]): Buffer {
  const numbers = [0, blocks.length, ...blocks.flatMap(({ stored, content }) => [stored, content])];
  const list = Buffer.from(numbers.flatMap(encodeNumber));
  const index = withCrc(Buffer.concat([list, paddingAfter(list.length)]));
  const footer = Buffer.concat([uint32(index.length / 4 - 1), Buffer.of(0, checkId)]);
  return Buffer.concat([index, uint32(crc32(footer)), footer, Buffer.from("YZ")]);
}
