// The digests of a context's files from earlier builds, so that an unchanged file is not read again.
import { hash } from "node:crypto";
import { join } from "node:path";
import { unlessMissing } from "../../base/errors.ts";
import { readFileSync } from "../../base/fs.ts";
import { storeDirectory, storePath } from "../../store/paths.ts";
import { writeFileAtomically } from "../../store/records.ts";
import type { FileStatus } from "../../sys/files.ts";
import { PackedTexts } from "./packed-texts.ts";

export const INDEX_DIRECTORY = "build/contexts";
/** Beyond this, the entries that a build did not ask for are forgotten. */
const MOST_ENTRIES = 200_000;
const MILLISECOND = 1_000_000n;

/** An edit can keep size and mtime, but nobody can set a file's ctime. */
export function signatureOf({ device, inode, size, mtimeNs, ctimeNs }: FileStatus): string {
  return `${device}:${inode}:${size}:${mtimeNs}:${ctimeNs}`;
}

/** File times move in ticks, of whole seconds on some file systems. A second edit in the same tick would not show. */
function isSettled({ ctimeNs }: FileStatus, listedAfterNs: bigint): boolean {
  const tick = (ctimeNs % (1000n * MILLISECOND) === 0n ? 2000n : 20n) * MILLISECOND;
  return ctimeNs + tick < listedAfterNs;
}

/** A row is "SIGNATURE DIGEST PATH". With the path last, one that a power cut has left incomplete matches no file. */
function pathIn(row: string): string {
  return row.slice(row.indexOf(" ", row.indexOf(" ") + 1) + 1);
}

function digestIn(row: string | undefined, path: string, signature: string): string | undefined {
  const isCurrent = row?.startsWith(`${signature} `) && pathIn(row) === path;
  return isCurrent ? row?.slice(signature.length + 1, -path.length - 1) : undefined;
}

/** A whole listing has a row too, under a name that no file has. */
function listingName(top: string): string {
  return `all of ${top}`;
}

/** FNV-1a, cut to an integer that V8 keeps without an object. */
function numberFor(path: string): number {
  let number = 0x811c9dc5;
  for (let at = 0; at < path.length; at++) number = Math.imul(number ^ path.charCodeAt(at), 0x01000193);
  return number >> 2;
}

class Rows {
  readonly #texts: PackedTexts;
  /** A path's key is its number, or the next one that no other path has. */
  readonly #places = new Map<number, number>();
  /** The keys to forget. */
  readonly #unasked: Set<number>;

  constructor(texts: PackedTexts) {
    this.#texts = texts;
    for (const { text, place } of this.#texts) this.#places.set(this.#locate(pathIn(text)).key, place);
    this.#unasked = new Set(this.#places.size > MOST_ENTRIES ? this.#places.keys() : []);
  }

  #locate(path: string): { key: number; row: string | undefined } {
    for (let key = numberFor(path); ; key++) {
      const place = this.#places.get(key);
      const row = place === undefined ? undefined : this.#texts.at(place);
      if (row === undefined || pathIn(row) === path) return { key, row };
    }
  }

  get(path: string): string | undefined {
    const { key, row } = this.#locate(path);
    this.#unasked.delete(key);
    return row;
  }

  put(row: string): void {
    this.#places.set(this.#locate(pathIn(row)).key, this.#texts.add(row));
  }

  /** Nothing can be looked up afterwards. */
  toBytes(): Buffer {
    for (const key of this.#unasked) this.#places.delete(key);
    return this.#texts.keepOnly(Uint32Array.from(this.#places.values()).sort());
  }
}

/** Saves what it has learnt when it is disposed of. */
export class DigestIndex implements Disposable {
  readonly #name: string;
  readonly #openedNs = BigInt(Date.now()) * MILLISECOND;
  #texts: PackedTexts | undefined;
  #rows: Rows | undefined;
  #changed = false;

  constructor(directory: string) {
    this.#name = hash("sha256", directory);
  }

  [Symbol.dispose](): void {
    if (!this.#changed) return;
    writeFileAtomically(join(storeDirectory(INDEX_DIRECTORY), this.#name), this.#load().toBytes(), { durable: false });
  }

  #read(): PackedTexts {
    this.#texts ??= new PackedTexts(unlessMissing(() => readFileSync(storePath(INDEX_DIRECTORY, this.#name))));
    return this.#texts;
  }

  #load(): Rows {
    this.#rows ??= new Rows(this.#read());
    return this.#rows;
  }

  find(path: string, signature: string): string | undefined {
    return digestIn(this.#load().get(path), path, signature);
  }

  /** It searches the bytes, so that an unchanged context needs no table of its files. */
  findListing(top: string, signature: string): string | undefined {
    const place = this.#read().bytes.indexOf(`\0${signature} `) + 1;
    return place > 0 ? digestIn(this.#read().at(place), listingName(top), signature) : undefined;
  }

  #put(path: string, signature: string, digest: string): void {
    this.#load().put(`${signature} ${digest} ${path}`);
    this.#changed = true;
  }

  remember(path: string, status: FileStatus, digest: string): void {
    if (isSettled(status, this.#openedNs)) this.#put(path, signatureOf(status), digest);
  }

  /** Only for a listing whose every file `find` knows. */
  rememberListing(top: string, signature: string, digest: string): void {
    this.#put(listingName(top), signature, digest);
  }
}
