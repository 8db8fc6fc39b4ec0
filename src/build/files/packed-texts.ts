import { fromBytes, toBytes } from "../../sys/bytes.ts";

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
    const bytes = toBytes(`${text}\0`);
    this.end += bytes.length;
    if (this.end > this.#bytes.length) {
      const larger = Buffer.allocUnsafe(2 * this.end);
      this.#bytes.copy(larger, 0, 0, place);
      this.#bytes = larger;
    }
    this.#bytes.set(bytes, place);
    return place;
  }

  #after(place: number): number {
    return this.#bytes.indexOf(0, place) + 1;
  }

  at(place: number): string {
    return fromBytes(this.#bytes.subarray(place, this.#after(place) - 1));
  }

  *places(): Generator<number> {
    for (let place = 0; place < this.end; place = this.#after(place)) yield place;
  }

  /** Moves the texts at `places`, which ascend, to the front, and drops the others. Returns their bytes. */
  keepOnly(places: Iterable<number>): Buffer {
    this.end = 0;
    for (const place of places) this.end += this.#bytes.copy(this.#bytes, this.end, place, this.#after(place));
    return this.#bytes.subarray(0, this.end);
  }
}
