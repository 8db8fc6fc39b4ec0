import { addon } from "./addon.ts";

const SHA256_STATE_BYTES = 128;
/** Less is hashed sooner than a thread starts. */
const LEAST_FOR_THREAD = 128 << 10;

/** The hashes that a thread is at work on, with what it reads. Neither may be collected meanwhile. */
const busy = new Map<Sha256, unknown>();

export class Sha256 {
  readonly #state = Buffer.allocUnsafeSlow(SHA256_STATE_BYTES);

  constructor() {
    addon().sha256Start(this.#state);
  }

  add(bytes: Uint8Array): this {
    addon().sha256Add(this.#state, bytes, bytes.length);
    return this;
  }

  /** Uses another core if that pays. Until the promise settles, neither `bytes` nor this hash may change. */
  async addBeside(bytes: Uint8Array): Promise<void> {
    const add = (state: Buffer): Promise<number> => addon().sha256AddAsync(state, bytes, bytes.length);
    if (bytes.length < LEAST_FOR_THREAD || (await this.lend(add)) <= 0) this.add(bytes);
  }

  /** To a thread of the addon. What `work` refers to is kept until it has ended. */
  async lend(work: (state: Buffer) => Promise<number>): Promise<number> {
    busy.set(this, work);
    const result = await work(this.#state);
    busy.delete(this);
    return result;
  }

  /** Of what was added so far. */
  hex(): string {
    if (busy.has(this)) throw new Error("a hash was read while a thread was adding to it");
    const [state, digest] = [Buffer.allocUnsafeSlow(SHA256_STATE_BYTES), Buffer.alloc(32)];
    this.#state.copy(state);
    addon().sha256End(state, digest);
    return digest.toString("hex");
  }
}

export function sha256Hex(text: string): string {
  return new Sha256().add(Buffer.from(text)).hex();
}
