import { addon } from "./addon.ts";

const SHA256_STATE_BYTES = 128;
/** Less is hashed sooner than a thread starts. */
const LEAST_FOR_THREAD = 128 << 10;

/** The hashes that a thread is at work on, with the bytes that it reads. Neither may be collected meanwhile. */
const busy = new Map<Sha256, Uint8Array>();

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
    busy.set(this, bytes);
    const isAdded =
      bytes.length >= LEAST_FOR_THREAD && (await addon().sha256AddAsync(this.#state, bytes, bytes.length)) > 0;
    busy.delete(this);
    if (!isAdded) this.add(bytes);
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
