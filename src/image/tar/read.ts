// Archive bytes to entries. The tar package decodes the numbers of a header; names are taken from it as bytes.
import { posix } from "node:path";
import { Header } from "tar/core/raw";
import { fromBytes } from "../../base/bytes.ts";
import { ByteReader } from "./byte-reader.ts";
import {
  BLOCK,
  damaged,
  type Entry,
  type EntryKind,
  LONGEST_PATH,
  paddingAfter,
  TYPE_FLAGS,
  XATTR_RECORD,
} from "./entry.ts";
import { type PaxRecords, parsePax } from "./pax.ts";
import { expandSparse, readGnuMap, readPaxMap } from "./sparse.ts";

const LARGEST_EXTENDED_HEADER = 1 << 20;
const MOST_EXTENDED_HEADERS = 16;
const KINDS = new Map(Object.entries(TYPE_FLAGS).map(([kind, flag]) => [flag, kind as EntryKind]));
const GNU_LONG_FIELDS: Record<string, string> = { L: "path", K: "linkpath" };

/** Nearly all names are ASCII, which is read with no new buffer. */
function untilNul(bytes: Buffer, start = 0, limit = bytes.length): string {
  const nul = bytes.indexOf(0, start);
  const end = nul < 0 ? limit : Math.min(nul, limit);
  const text = bytes.toString("latin1", start, end);
  return /[\x80-\xff]/.test(text) ? fromBytes(bytes.subarray(start, end)) : text;
}

function cleanPath(name: string): string {
  if (name.length > LONGEST_PATH) throw damaged(`a name is longer than ${LONGEST_PATH} bytes`);
  const path = posix.normalize(name.replace(/^\/+/, "") || ".").replace(/\/$/, "");
  if (path === ".." || path.startsWith("../")) throw damaged(`${JSON.stringify(name)} is outside the archive's root`);
  return path === "." ? "" : path;
}

function nameIn(block: Buffer): string {
  const prefix = block.toString("latin1", 257, 263) === "ustar\0" ? untilNul(block, 345, 500) : "";
  return (prefix && `${prefix}/`) + untilNul(block, 0, 100);
}

function paxTime(text: string): bigint | undefined {
  const [, sign, seconds, fraction = ""] = /^(-?)(\d{1,18})(?:\.(\d*))?$/.exec(text) ?? [];
  return seconds ? BigInt(sign + seconds + fraction.padEnd(9, "0").slice(0, 9)) : undefined;
}

function entryOf(block: Buffer, header: Header, flag: string, pax: PaxRecords): Entry {
  const text = (key: string): string | undefined =>
    pax.get(key)?.length ? untilNul(pax.get(key) as Buffer) : undefined;
  const number = (key: "uid" | "gid" | "size"): number => {
    const value = Number(text(key) ?? header[key] ?? 0);
    if (!Number.isSafeInteger(value) || value < 0 || (key !== "size" && value >= 2 ** 32))
      throw damaged(`a header has a bad ${key}`);
    return value;
  };
  const name = text("GNU.sparse.name") ?? text("path") ?? nameIn(block);
  const flagged = KINDS.get(flag) ?? "file";
  const kind = flagged === "file" && name.endsWith("/") ? "directory" : flagged;
  const entry: Entry = {
    path: cleanPath(name),
    kind,
    mode: (header.mode ?? 0) & 0o7777,
    uid: number("uid"),
    gid: number("gid"),
    size: flagged === "file" ? number("size") : 0,
    mtimeNs: paxTime(text("mtime") ?? "") ?? BigInt(header.mtime?.getTime() || 0) * 1_000_000n,
  };
  if (kind === "symlink" || kind === "hardlink") {
    const target = text("linkpath") ?? untilNul(block, 157, 257);
    entry.target = kind === "hardlink" ? cleanPath(target) : target;
  }
  if (kind === "character" || kind === "block") entry.device = { major: header.devmaj, minor: header.devmin };
  for (const [key, value] of pax) {
    if (key.startsWith(XATTR_RECORD))
      entry.xattrs = (entry.xattrs ?? new Map()).set(key.slice(XATTR_RECORD.length), value);
  }
  return entry;
}

async function readExtendedHeader(reader: ByteReader, flag: string, size: number): Promise<PaxRecords> {
  if (!(size >= 0 && size <= LARGEST_EXTENDED_HEADER))
    throw damaged(`a header is larger than ${LARGEST_EXTENDED_HEADER} bytes`);
  const body = (await reader.read(size + paddingAfter(size))).subarray(0, size);
  const field = GNU_LONG_FIELDS[flag];
  const records = field ? new Map([[field, Buffer.from(body)]]) : parsePax(body);
  if (!records || body.length < size) throw damaged("an extended header is malformed");
  return records;
}

function decodeHeader(block: Buffer, position: number): Header {
  try {
    const header = new Header(block);
    if (header.cksumValid) return header;
  } catch {}
  throw damaged(`no valid header at byte ${position}`);
}

/** By Go's rule: the two empty blocks at the end may be missing, but not cut or followed by an entry. */
async function checkEnd(reader: ByteReader, first: Buffer): Promise<void> {
  const second = await reader.read(BLOCK);
  if ((first.length + second.length) % BLOCK !== 0) throw damaged("unexpected EOF");
  if (second.some((byte) => byte !== 0)) throw damaged(`no valid header at byte ${reader.position - 2 * BLOCK}`);
}

/** The next entry's header, with the extended ones before it. Undefined at the end of the archive. */
async function readHeaders(
  reader: ByteReader,
  checksEnd: boolean,
): Promise<[Buffer, Header, string, PaxRecords] | undefined> {
  const pax: PaxRecords = new Map();
  for (let count = 0; count <= MOST_EXTENDED_HEADERS; count++) {
    const block = await reader.read(BLOCK);
    if (block.every((byte) => byte === 0)) {
      if (pax.size > 0) throw damaged("it ends in the middle of a header");
      if (checksEnd) await checkEnd(reader, block);
      return undefined;
    }
    const header = decodeHeader(block, reader.position - block.length);
    const flag = block.toString("latin1", 156, 157);
    // "g" holds defaults that Docker ignores too, and "V" is the archive's label.
    if (!"xgLKV".includes(flag)) return [block, header, flag, pax];
    const records = await readExtendedHeader(reader, flag, header.size || 0);
    if (flag !== "g") for (const [key, value] of records) pax.set(key, value);
  }
  throw damaged(`an entry has more than ${MOST_EXTENDED_HEADERS} extended headers`);
}

/** Reads an uncompressed archive, and its source to the very end, so that a digest of the source is complete. */
export async function* readTar(source: AsyncIterable<Buffer>, { checksEnd = false } = {}): AsyncGenerator<Entry> {
  await using reader = new ByteReader(source);
  for (let headers = await readHeaders(reader, checksEnd); headers; headers = await readHeaders(reader, checksEnd)) {
    const [block, , flag, pax] = headers;
    const entry = entryOf(...headers);
    const gnuMap = flag === "S" ? await readGnuMap(block, reader) : undefined;
    const stored = entry.size;
    const end = reader.position + stored;
    const map = gnuMap ?? (pax.size > 0 && entry.kind === "file" ? await readPaxMap(pax, reader) : undefined);
    if (map) Object.assign(entry, expandSparse(map, reader, end));
    else if (entry.kind !== "file") entry.size = 0;
    else if (stored > 0) entry.content = reader.upTo(end);
    yield entry;
    if (reader.position < end) for await (const _unread of reader.upTo(end));
    await reader.read(paddingAfter(stored));
  }
  for await (const _trailer of reader.rest());
}
