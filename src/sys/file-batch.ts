// Small files that native/addon/new-files.c creates at one stroke, on another thread if asked.
import { fromBytes } from "../base/bytes.ts";
import { addon } from "./addon.ts";
import { splitTime } from "./files.ts";
import { cString } from "./syscall.ts";

export interface NewFile {
  /** It stays open until the batch has ended. */
  dir: number;
  name: string;
  mode: number;
  /** Without it, the file stays its maker's. */
  owner: { uid: number; gid: number } | undefined;
  mtimeNs: bigint;
  content: Buffer[];
}

const BYTES = 1 << 19;
const MOST_FILES = 128;
/** Offsets in `struct batch`. */
const [COUNT, HAS_ENDED, FILES] = [8, 12, 16];
/** In `struct new_file`. */
const [MODIFIED, NAME] = [32, 48];

/** It keeps bytes and no objects, since V8 enlarges its heap when many of those outlive a collection. */
export class FileBatch {
  readonly #bytes = Buffer.allocUnsafeSlow(BYTES);
  readonly #words = new Uint32Array(this.#bytes.buffer);
  readonly #longs = new BigInt64Array(this.#bytes.buffer);
  readonly #starts: number[] = [];
  #end = FILES;
  #hasThread = false;

  /** False when there is no room. */
  add({ dir, name, mode, owner, mtimeNs, content }: NewFile): boolean {
    const [nameBytes, start] = [cString(name), this.#end];
    const size = content.reduce((sum, { length }) => sum + length, 0);
    if (start + NAME + nameBytes.length + size > BYTES || this.#starts.length === MOST_FILES) return false;
    this.#words.set([0, dir, nameBytes.length, size, mode, owner ? 1 : 0, owner?.uid ?? 0, owner?.gid ?? 0], start / 4);
    this.#longs.set(splitTime(mtimeNs), (start + MODIFIED) / 8);
    let at = start + NAME;
    for (const piece of [nameBytes, ...content]) {
      this.#bytes.set(piece, at);
      at += piece.length;
    }
    this.#starts.push(start);
    this.#end = (at + 7) & ~7;
    return true;
  }

  /** `finish` must follow: a thread may be reading this object's memory until then. */
  start(onThread: boolean): void {
    this.#words.set([this.#starts.length, 0], COUNT / 4);
    this.#hasThread = addon().createFiles(this.#bytes, Number(onThread)) > 0;
  }

  get hasEnded(): boolean {
    return Atomics.load(this.#words, HAS_ENDED / 4) > 0;
  }

  /** Waits for the end, and empties the batch. Gives the files that failed, which may exist in part, until the next `add`. */
  finish(): NewFile[] {
    if (this.#hasThread) addon().joinFiles(this.#bytes);
    [this.#end, this.#hasThread] = [FILES, false];
    const failed = this.#starts.splice(0).filter((start) => this.#words[start / 4] === 0);
    return failed.map((start) => this.#fileAt(start));
  }

  #fileAt(start: number): NewFile {
    const [, dir = 0, nameSize = 0, size = 0, mode = 0, hasOwner, uid = 0, gid = 0] = this.#words.subarray(start / 4);
    const [seconds = 0n, nanoseconds = 0n] = this.#longs.subarray((start + MODIFIED) / 8);
    const content = start + NAME + nameSize;
    return {
      dir,
      name: fromBytes(this.#bytes.subarray(start + NAME, content - 1)),
      mode,
      owner: hasOwner ? { uid, gid } : undefined,
      mtimeNs: seconds * 1_000_000_000n + nanoseconds,
      content: [this.#bytes.subarray(content, content + size)],
    };
  }
}
