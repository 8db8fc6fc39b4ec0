/** Reads a stream of chunks in pieces of the caller's choosing. */
export class ByteReader implements AsyncDisposable {
  /** How many bytes have been taken. */
  position = 0;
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
    while (this.#held.length < size) {
      const next = await this.#chunks.next();
      if (next.done) break;
      this.#held = this.#held.length > 0 ? Buffer.concat([this.#held, next.value]) : next.value;
    }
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

  async *rest(): AsyncGenerator<Buffer> {
    for (let chunk = await this.readSome(Infinity); chunk.length > 0; chunk = await this.readSome(Infinity))
      yield chunk;
  }
}
