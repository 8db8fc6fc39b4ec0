// Files with holes, in GNU tar's own format and in its three PAX formats.
import type { ByteReader } from "./byte-reader.ts";
import { BLOCK, damaged, type Entry } from "./entry.ts";
import type { PaxRecords } from "./pax.ts";

export interface SparseMap {
  size: number;
  /** The offset and the length of each piece of data, in turn. */
  numbers: number[];
}

const MOST_PIECES = 1 << 20;
const FIELD = 12;

function checkCount(numbers: number): void {
  if (!(numbers <= 2 * MOST_PIECES)) throw damaged(`a sparse file has more than ${MOST_PIECES} pieces`);
}

async function readBlock(reader: ByteReader): Promise<Buffer> {
  const block = await reader.read(BLOCK);
  if (block.length < BLOCK) throw damaged("it ends in the middle of a header");
  return block;
}

/** Octal, or binary when the top bit is set. */
function numberAt(block: Buffer, at: number): number {
  if (block[at] === 0x80) return Number(block.readBigUInt64BE(at + 4));
  return Number.parseInt(block.toString("latin1", at, at + FIELD), 8);
}

/** The header has room for four pieces, and may be followed by blocks of 21. A byte after them says so. */
export async function readGnuMap(header: Buffer, reader: ByteReader): Promise<SparseMap> {
  const size = numberAt(header, 483);
  const numbers: number[] = [];
  for (let [block, start, end] = [header, 386, 482]; ; [block, start, end] = [await readBlock(reader), 0, 504]) {
    for (let at = start; at < end && block[at] !== 0; at += FIELD) numbers.push(numberAt(block, at));
    checkCount(numbers.length);
    if (block[end] === 0) return { size, numbers };
  }
}

/** Format 1.0 starts the file's data with lines: the count of pieces, then their numbers. */
async function readLeadingMap(reader: ByteReader): Promise<number[]> {
  const numbers: number[] = [];
  for (let rest = ""; numbers.length <= 2 * (numbers[0] ?? 0); ) {
    const lines = (rest + (await readBlock(reader)).toString("latin1")).split("\n");
    rest = lines.pop() ?? "";
    if (lines.length === 0) throw damaged("the map of a sparse file is malformed");
    numbers.push(...lines.map(Number));
    checkCount(2 * (numbers[0] ?? 0));
  }
  return numbers.slice(1, 1 + 2 * (numbers[0] ?? 0));
}

/** Undefined for an ordinary file. */
export async function readPaxMap(pax: PaxRecords, reader: ByteReader): Promise<SparseMap | undefined> {
  const field = (key: string): string | undefined => pax.get(`GNU.sparse.${key}`)?.toString();
  const size = Number(field("realsize") ?? field("size"));
  if (field("major") === "1") return { size, numbers: await readLeadingMap(reader) };
  const list = field("map");
  return list === undefined ? undefined : { size, numbers: list ? list.split(",").map(Number) : [] };
}

function piecesOf({ size, numbers }: SparseMap, stored: number): { offset: number; length: number }[] {
  const pieces = [];
  let [reached, total] = [0, 0];
  for (let at = 0; at < numbers.length; at += 2) {
    const [offset = Number.NaN, length = Number.NaN] = numbers.slice(at, at + 2);
    reached = offset >= reached && length >= 0 ? offset + length : Number.NaN;
    total += length;
    pieces.push({ offset, length });
  }
  if (![size, ...numbers].every(Number.isSafeInteger) || !(reached <= size) || total !== stored)
    throw damaged("the map of a sparse file is malformed");
  return pieces;
}

/** The fields of an entry whose data lies between the reader's position and `end`. */
export function expandSparse(
  map: SparseMap,
  reader: ByteReader,
  end: number,
): Pick<Entry, "size" | "content" | "extents"> {
  const pieces = piecesOf(map, end - reader.position);

  async function* extents(): AsyncGenerator<{ offset: number; bytes: Buffer }> {
    for (const { offset, length } of pieces) {
      const start = reader.position;
      for await (const bytes of reader.upTo(start + length))
        yield { offset: offset + reader.position - start - bytes.length, bytes };
    }
    yield { offset: map.size, bytes: Buffer.alloc(0) };
  }

  async function* content(): AsyncGenerator<Buffer> {
    const zeros = Buffer.alloc(1 << 20);
    let reached = 0;
    for await (const { offset, bytes } of extents()) {
      for (; reached < offset; reached += zeros.length) yield zeros.subarray(0, offset - reached);
      if (bytes.length > 0) yield bytes;
      reached = offset + bytes.length;
    }
  }

  return { size: map.size, content: content(), extents: extents() };
}
