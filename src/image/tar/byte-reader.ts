import { damaged } from "./entry.ts";

/** Reads a stream of chunks in pieces of the caller's choosing. */
export class ByteReader implements AsyncDisposable {
  /** How many bytes have been taken. */
  position = 0;
  /** What the source threw, to tell it from the failures of whatever reads from this. */
  failure: unknown;
  readonly #chunks: AsyncIterator<Buffer>;
  #held: Buffer = Buffer.alloc(0);

  constructor(source: AsyncIterable<Buffer>) {
    this.#chunks = source[Symbol.asyncIterator]();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#chunks.return?.();
  }

  /** The next `size` bytes without taking them, or fewer at the end. */
  async peek(size: number): Promise<Buffer> {
    const pieces = this.#held.length > 0 ? [this.#held] : [];
    try {
      for (let held = this.#held.length; held < size; ) {
        const next = await this.#chunks.next();
        if (next.done) break;
        pieces.push(next.value);
        held += next.value.length;
      }
    } catch (failure) {
      this.failure = failure;
      throw failure;
    }
    this.#held = pieces.length === 1 ? (pieces[0] as Buffer) : Buffer.concat(pieces);
    return this.#held.subarray(0, size);
  }

  #take(size: number): Buffer {
    const taken = this.#held.subarray(0, size);
    this.#held = this.#held.subarray(taken.length);
    this.position += taken.length;
    return taken;
  }

  /** The next `size` bytes, or fewer at the end. */
  async read(size: number): Promise<Buffer> {
    if (this.#held.length < size) await this.peek(size);
    return this.#take(size);
  }

  /** Whatever is at hand, up to `most` bytes. Empty only at the end. */
  async readSome(most: number): Promise<Buffer> {
    if (this.#held.length === 0) await this.peek(1);
    return this.#take(most);
  }

  /** The bytes of an archive's file that ends at the position `end`. */
  async *upTo(end: number): AsyncGenerator<Buffer> {
    while (this.position < end) {
      const chunk = await this.readSome(end - this.position);
      if (chunk.length === 0) throw damaged("it ends in the middle of a file");
      yield chunk;
    }
  }

  async *rest(): AsyncGenerator<Buffer> {
    for (let chunk = await this.readSome(Infinity); chunk.length > 0; chunk = await this.readSome(Infinity))
      yield chunk;
  }
}
