// Entries to archive bytes. Equal entries give equal bytes.
import { Header, type HeaderData } from "tar/core/raw";
import { toBytes } from "../../base/bytes.ts";
import { CubbyError } from "../../base/errors.ts";
import { BLOCK, type Entries, type Entry, paddingAfter, TYPE_FLAGS, XATTR_RECORD } from "./entry.ts";
import { formatPax, type PaxRecords } from "./pax.ts";

const BATCH_BYTES = 1 << 18;
const LARGEST = { uid: 0o7777777, gid: 0o7777777, size: 0o77777777777 };
const ZEROS = Buffer.alloc(2 * BLOCK);

function encodeHeader(flag: string, fields: HeaderData): Buffer {
  const block = Buffer.alloc(BLOCK);
  const header = new Header(fields);
  header.type = flag as Header["typeKey"];
  header.encode(block);
  return block;
}

/** What the fixed header cannot hold goes into `pax`, and a stand-in into the header. */
function fitted(pax: PaxRecords, key: string, text: string): string {
  if (/^[ -~]{0,99}$/.test(text)) return text;
  pax.set(key, toBytes(text));
  return text
    .replace(/[^ -~]/g, "_")
    .slice(0, 98)
    .concat("_");
}

function headersOf(entry: Entry): Buffer[] {
  const pax: PaxRecords = new Map();
  const path = fitted(pax, "path", entry.kind === "directory" ? `${entry.path || "."}/` : entry.path);
  const linkpath = fitted(pax, "linkpath", entry.target ?? "");
  for (const key of ["uid", "gid", "size"] as const) {
    if (entry[key] > LARGEST[key]) pax.set(key, Buffer.from(String(entry[key])));
  }
  for (const [key, value] of entry.xattrs ?? []) pax.set(XATTR_RECORD + key, value);
  const { mode, uid, gid, size, device } = entry;
  const mtime = new Date(Number(entry.mtimeNs / 1_000_000_000n) * 1000);
  const fields = { path, linkpath, mode, uid, gid, size, mtime, devmaj: device?.major, devmin: device?.minor };
  const header = encodeHeader(TYPE_FLAGS[entry.kind], fields);
  if (pax.size === 0) return [header];
  const body = formatPax(pax);
  const paxFields = { path: "PaxHeaders", mode: 0o644, uid: 0, gid: 0, size: body.length, mtime: new Date(0) };
  return [encodeHeader("x", paxFields), body, ZEROS.subarray(0, paddingAfter(body.length)), header];
}

export async function* writeTar(entries: Entries): AsyncGenerator<Buffer> {
  let batch: Buffer[] = [];
  let batched = 0;
  const add = (piece: Buffer): void => {
    batch.push(piece);
    batched += piece.length;
  };
  const flush = (): Buffer => {
    const bytes = batch.length === 1 ? (batch[0] as Buffer) : Buffer.concat(batch, batched);
    [batch, batched] = [[], 0];
    return bytes;
  };
  for await (const entry of entries) {
    headersOf(entry).forEach(add);
    let written = 0;
    for await (const chunk of entry.content ?? []) {
      add(chunk);
      written += chunk.length;
      if (batched >= BATCH_BYTES) yield flush();
    }
    if (written !== entry.size) {
      throw new CubbyError("FILE_CHANGED", `${entry.path} changed while it was being read`, { hint: "Try again." });
    }
    add(ZEROS.subarray(0, paddingAfter(written)));
    if (batched >= BATCH_BYTES) yield flush();
  }
  add(ZEROS);
  yield flush();
}
