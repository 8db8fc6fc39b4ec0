import { fromBytes, toBytes } from "../../base/bytes.ts";

const BATCH_BYTES = 1 << 13;

/**
 * Many short texts in one buffer, each ended by a NUL. A row for each file of a context takes a fifth of the room that
 * objects would, and lies outside the heap, which V8 lets grow to several times what it holds.
 */
export class PackedTexts {
  #bytes: Buffer;
  /** Where the next text goes. Setting it back drops those after it. */
  end: number;

  constructor(bytes: Buffer = Buffer.alloc(0)) {
    this.#bytes = bytes;
    this.end = bytes.lastIndexOf(0) + 1;
  }

  /** Returns its place. */
  add(text: string): number {
    const place = this.end;
    const mostBytes = 3 * text.length + 1;
    if (place + mostBytes > this.#bytes.length) {
      const larger = Buffer.allocUnsafe(2 * place + mostBytes);
      this.#bytes.copy(larger, 0, 0, place);
      this.#bytes = larger;
    }
    this.end += text.isWellFormed() ? this.#bytes.write(text, place) : toBytes(text).copy(this.#bytes, place);
    this.#bytes[this.end++] = 0;
    return place;
  }

  get bytes(): Buffer {
    return this.#bytes.subarray(0, this.end);
  }

  #after(place: number): number {
    return this.#bytes.indexOf(0, place) + 1;
  }

  at(place: number): string {
    const end = this.#after(place) - 1;
    const text = this.#bytes.toString(undefined, place, end);
    return text.includes("\ufffd") ? fromBytes(this.#bytes.subarray(place, end)) : text;
  }

  /** Each text with its place. Decoding many at a time is much faster than `at`. */
  *[Symbol.iterator](): Generator<{ text: string; place: number }> {
    for (let place = 0; place < this.end; ) {
      const bytes = this.#bytes.subarray(place, this.#after(Math.min(place + BATCH_BYTES, this.end - 1)) - 1);
      const batch = fromBytes(bytes);
      const isByteEach = batch.length === bytes.length;
      for (const text of batch.split("\0")) {
        yield { text, place };
        place = isByteEach ? place + text.length + 1 : this.#after(place);
      }
    }
  }

  /** Moves the texts at `places`, which ascend, to the front, and drops the others. Returns their bytes. */
  keepOnly(places: Iterable<number>): Buffer {
    this.end = 0;
    for (const place of places) this.end += this.#bytes.copy(this.#bytes, this.end, place, this.#after(place));
    return this.bytes;
  }
}
