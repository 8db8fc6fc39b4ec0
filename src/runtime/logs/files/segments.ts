// The files of one log, opened for reading while it may be rotating.

import { closeSync, fstatSync, readSync } from "node:fs";
import { unlessMissing } from "../../../base/errors.ts";
import { createReadStream, openSync, statSync } from "../../../base/fs.ts";
import { NEWLINE } from "../lines.ts";
import { type RotatedFile, rotatedFiles, rotatedPath } from "./names.ts";
import type { Spool } from "./spool.ts";

const BLOCK = 64 << 10;

export class Segment implements Disposable {
  readonly #fd: number;
  readonly #compressed: boolean;
  /** When it was opened. */
  readonly size: number;
  #position = 0;
  #linesToSkip = 0;
  #unfinished: Buffer = Buffer.alloc(0);

  constructor(fd: number, compressed: boolean) {
    this.#fd = fd;
    this.#compressed = compressed;
    this.size = fstatSync(fd).size;
  }

  get modified(): bigint {
    return fstatSync(this.#fd, { bigint: true }).mtimeNs;
  }

  isAt(path: string): boolean {
    return statSync(path, { bigint: true, throwIfNoEntry: false })?.ino === fstatSync(this.#fd, { bigint: true }).ino;
  }

  isSameFile(other: Segment): boolean {
    return fstatSync(this.#fd, { bigint: true }).ino === fstatSync(other.#fd, { bigint: true }).ino;
  }

  #block(position: number, size: number): Buffer {
    const block = Buffer.allocUnsafe(Math.max(0, Math.min(size, BLOCK)));
    return block.subarray(0, readSync(this.#fd, block, 0, block.length, position));
  }

  async *#inflated(): AsyncGenerator<Buffer> {
    const gunzip = (await import("node:zlib")).createGunzip({ chunkSize: BLOCK });
    const source = createReadStream("", { fd: this.#fd, start: 0, autoClose: false });
    try {
      yield* source.on("error", (error) => gunzip.destroy(error)).pipe(gunzip);
    } catch {
      // What follows the damage is lost, but the later files are not.
    }
  }

  *#plain(end: number): Generator<Buffer> {
    // Someone has emptied the file by hand.
    if (fstatSync(this.#fd).size < this.#position) [this.#position, this.#unfinished] = [0, Buffer.alloc(0)];
    for (;;) {
      const block = this.#block(this.#position, end - this.#position);
      if (block.length === 0) return;
      this.#position += block.length;
      yield block;
    }
  }

  /** Batches of the whole lines not yet read, up to an offset in the file. */
  async *lines(end = fstatSync(this.#fd).size): AsyncGenerator<string[]> {
    for await (const block of this.#compressed ? this.#inflated() : this.#plain(end)) {
      const bytes = Buffer.concat([this.#unfinished, block]);
      const whole = bytes.lastIndexOf(NEWLINE) + 1;
      this.#unfinished = bytes.subarray(whole);
      const lines = bytes.toString("utf8", 0, whole).split("\n").slice(0, -1);
      const skipped = Math.min(lines.length, this.#linesToSkip);
      this.#linesToSkip -= skipped;
      yield lines.slice(skipped);
    }
  }

  /** Moves to where only the last `count` lines are left. Resolves with how many the file is short of that. */
  async keepLast(count: number): Promise<number> {
    if (this.#compressed) {
      let total = 0;
      for await (const lines of this.lines()) total += lines.length;
      this.#linesToSkip = Math.max(0, total - count);
      return Math.max(0, count - total);
    }
    let found = 0;
    for (let end = this.size; end > 0; end -= BLOCK) {
      const start = Math.max(0, end - BLOCK);
      const block = this.#block(start, end - start);
      for (let at = block.length - 1; at >= 0; at--) {
        if (block[at] !== NEWLINE || found++ < count) continue;
        this.#position = start + at + 1;
        return 0;
      }
    }
    return count - found;
  }

  [Symbol.dispose](): void {
    closeSync(this.#fd);
  }
}

export interface Segments extends Disposable {
  /** Oldest first. */
  rotated: Segment[];
  /** The one being written. There is none before the first start, or in the middle of a rotation. */
  current: Segment | undefined;
}

/** Opens the current file, and the rotated or spooled ones modified later than `after`. */
export function openSegments(path: string, after: bigint, spool?: Spool): Segments {
  const opened = new DisposableStack();
  const openAt = (place: string, compressed: boolean): Segment | undefined =>
    opened.use(unlessMissing(() => new Segment(openSync(place, "r"), compressed)));
  const open = (file: RotatedFile): Segment | undefined => openAt(rotatedPath(path, file), file.compressed);
  const current = open({ index: 0, compressed: false });
  const byTime = new Map<bigint, Segment>();
  // Files move only to higher numbers and from plain to compressed, so looking in that order misses none.
  for (let index = 1, last = 1; index <= last + 1; index++) {
    const segment = open({ index, compressed: false }) ?? open({ index, compressed: true });
    if (segment) byTime.set(segment.modified, segment);
    last = segment ? index + 1 : (rotatedFiles(path).at(-1)?.index ?? 0) - 1;
  }
  for (const place of spool?.pathsAfter(after) ?? []) {
    const segment = openAt(place, false);
    if (segment) byTime.set(segment.modified, segment);
  }
  // The current file may be sealed and spooled, and not yet moved.
  const isSealed = current && (!current.isAt(path) || [...byTime.values()].some((other) => other.isSameFile(current)));
  const before = isSealed ? current.modified : undefined;
  const rotated = [...byTime]
    .filter(([time]) => time > after && (before === undefined || time < before))
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, segment]) => segment);
  return { rotated, current, [Symbol.dispose]: () => opened.dispose() };
}
