// Archive bytes to entries. The tar package decodes the numbers of a header; names are taken from it as bytes.
import { posix } from "node:path";
import { Header } from "tar/core/raw";
import { fromBytes } from "../../sys/bytes.ts";
import { CubbyError } from "../../sys/errors.ts";
import { ByteReader } from "./byte-reader.ts";
import { BLOCK, type Entry, type EntryKind, paddingAfter, TYPE_FLAGS, XATTR_RECORD } from "./entry.ts";
import { type PaxRecords, parsePax } from "./pax.ts";

const LARGEST_EXTENDED_HEADER = 1 << 20;
const KINDS = new Map(Object.entries(TYPE_FLAGS).map(([kind, flag]) => [flag, kind as EntryKind]));
const GNU_LONG_FIELDS: Record<string, string> = { L: "path", K: "linkpath" };

function damaged(reason: string): CubbyError {
  return new CubbyError("BAD_ARCHIVE", `invalid tar archive: ${reason}`, {
    hint: "Check that the file is a whole tar archive.",
  });
}

function untilNul(bytes: Buffer): string {
  const end = bytes.indexOf(0);
  return fromBytes(end < 0 ? bytes : bytes.subarray(0, end));
}

function cleanPath(name: string): string {
  const path = posix.normalize(name.replace(/^\/+/, "") || ".").replace(/\/$/, "");
  if (path === ".." || path.startsWith("../")) throw damaged(`${JSON.stringify(name)} is outside the archive's root`);
  return path === "." ? "" : path;
}

function nameIn(block: Buffer): string {
  const prefix = block.toString("latin1", 257, 263) === "ustar\0" ? untilNul(block.subarray(345, 500)) : "";
  return (prefix && `${prefix}/`) + untilNul(block.subarray(0, 100));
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
    if (!Number.isSafeInteger(value) || value < 0) throw damaged(`a header has a bad ${key}`);
    return value;
  };
  const name = text("path") ?? nameIn(block);
  const flagged = KINDS.get(flag) ?? "file";
  const kind = flagged === "file" && name.endsWith("/") ? "directory" : flagged;
  const entry: Entry = {
    path: cleanPath(name),
    kind,
    mode: (header.mode ?? 0) & 0o7777,
    uid: number("uid"),
    gid: number("gid"),
    size: kind === "file" ? number("size") : 0,
    mtimeNs: paxTime(text("mtime") ?? "") ?? BigInt(header.mtime?.getTime() || 0) * 1_000_000n,
  };
  if (kind === "symlink" || kind === "hardlink") {
    const target = text("linkpath") ?? untilNul(block.subarray(157, 257));
    entry.target = kind === "hardlink" ? cleanPath(target) : target;
  }
  if (kind === "character" || kind === "block") entry.device = { major: header.devmaj, minor: header.devmin };
  for (const [key, value] of pax) {
    if (key.startsWith(XATTR_RECORD))
      entry.xattrs = (entry.xattrs ?? new Map()).set(key.slice(XATTR_RECORD.length), value);
  }
  return entry;
}

async function* bytesUpTo(reader: ByteReader, end: number): AsyncGenerator<Buffer> {
  while (reader.position < end) {
    const chunk = await reader.readSome(end - reader.position);
    if (chunk.length === 0) throw damaged("it ends in the middle of a file");
    yield chunk;
  }
}

async function readExtendedHeader(reader: ByteReader, flag: string, size: number): Promise<PaxRecords> {
  if (size > LARGEST_EXTENDED_HEADER) throw damaged(`a header is larger than ${LARGEST_EXTENDED_HEADER} bytes`);
  const body = (await reader.read(size + paddingAfter(size))).subarray(0, size);
  const field = GNU_LONG_FIELDS[flag];
  const records = field ? new Map([[field, Buffer.from(body)]]) : parsePax(body);
  if (!records || body.length < size) throw damaged("an extended header is malformed");
  return records;
}

/** Reads an uncompressed archive, and its source to the very end, so that a digest of the source is complete. */
export async function* readTar(source: AsyncIterable<Buffer>): AsyncGenerator<Entry> {
  await using reader = new ByteReader(source);
  let pax: PaxRecords = new Map();
  for (;;) {
    const block = await reader.read(BLOCK);
    if (block.every((byte) => byte === 0)) break;
    const header = block.length === BLOCK ? new Header(block) : undefined;
    if (!header?.cksumValid) throw damaged(`no valid header at byte ${reader.position - block.length}`);
    const flag = block.toString("latin1", 156, 157);
    if ("xgLK".includes(flag)) {
      const records = await readExtendedHeader(reader, flag, header.size ?? 0);
      if (flag !== "g") pax = new Map([...pax, ...records]);
      continue;
    }
    const entry = entryOf(block, header, flag, pax);
    pax = new Map();
    const end = reader.position + entry.size;
    if (entry.size > 0) entry.content = bytesUpTo(reader, end);
    yield entry;
    if (reader.position < end) for await (const _unread of bytesUpTo(reader, end));
    await reader.read(paddingAfter(entry.size));
  }
  for await (const _trailer of reader.rest());
}
