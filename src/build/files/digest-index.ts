// The digests of a context's files from earlier builds, so that an unchanged file is not read again.
import { hash } from "node:crypto";
import { join } from "node:path";
import { storeDirectory, storePath } from "../../store/paths.ts";
import { readRecord, writeRecord } from "../../store/records.ts";
import { tolerate } from "../../sys/errors.ts";
import type { FileStatus } from "../../sys/files.ts";

export const INDEX_FOLDER = "build/contexts";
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

type Row = [path: string, signature: string, digest: string];

export class DigestIndex {
  readonly #name: string;
  readonly #openedNs = BigInt(Date.now()) * MILLISECOND;
  readonly #used = new Set<Row>();
  #rows: Map<string, Row> | undefined;
  #changed = false;

  constructor(folder: string) {
    this.#name = hash("sha256", folder);
  }

  #load(): Map<string, Row> {
    if (this.#rows) return this.#rows;
    const rows = tolerate(["DAMAGED_RECORD"], () => readRecord<Row[]>(storePath(INDEX_FOLDER, this.#name)));
    this.#rows = new Map(Array.isArray(rows) ? rows.filter(Array.isArray).map((row) => [row[0], row as Row]) : []);
    return this.#rows;
  }

  find(path: string, status: FileStatus): string | undefined {
    const row = this.#load().get(path);
    if (row?.[1] !== signatureOf(status)) return undefined;
    this.#used.add(row);
    return row[2];
  }

  remember(path: string, status: FileStatus, digest: string): void {
    if (!isSettled(status, this.#openedNs)) return;
    const row: Row = [path, signatureOf(status), digest];
    this.#load().set(path, row);
    this.#used.add(row);
    this.#changed = true;
  }

  save(): void {
    if (!this.#changed) return;
    const rows = this.#load().size > MOST_ENTRIES ? this.#used : this.#load().values();
    writeRecord(join(storeDirectory(INDEX_FOLDER), this.#name), [...rows], { durable: false });
  }
}
