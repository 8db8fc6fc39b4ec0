// Feeds the thread of native/addon/gunzip.c, and reads what it makes.
import { Broadcast } from "../base/broadcast.ts";
import { SystemError } from "../base/errors.ts";
import { addon } from "./addon.ts";
import { close, O_CLOEXEC, watch } from "./descriptors.ts";
import type { Sha256 } from "./sha256.ts";
import { rawSyscall, syscall } from "./syscall.ts";

/** A chunk is overwritten once this many bytes have been given after it. */
const KEPT_BYTES = 2 << 20;
const INPUT_BYTES = 2 << 20;
const OUTPUT_BYTES = 8 << 20;
const CHUNK_BYTES = 1 << 20;

/** `struct job`, in words of 32 bits. */
const [IN_WRITTEN, IN_FREED, OUT_WRITTEN, OUT_FREED, STATE] = [0, 1, 3, 4, 6];
const [REASON_AT, INPUT_AT] = [36, 128];
const [FEEDING, FED, CANCELLED] = [0, 1, 2];
const ONE = BigUint64Array.of(1n);

class Job implements AsyncDisposable {
  readonly #memory = Buffer.allocUnsafeSlow(INPUT_AT + INPUT_BYTES + OUTPUT_BYTES).fill(0, 0, INPUT_AT);
  readonly #words = new Uint32Array(this.#memory.buffer);
  readonly #held = new DisposableStack();
  readonly #toThread = this.#held.adopt(syscall("eventfd2", 0, O_CLOEXEC), close);
  readonly #ended: Promise<void>;
  #hasEnded = false;
  #failure: unknown;
  readonly #change = new Broadcast();

  constructor(hash: Sha256) {
    const fromThread = this.#held.adopt(syscall("eventfd2", 0, O_CLOEXEC), close);
    const count = Buffer.allocUnsafeSlow(8);
    this.#held.defer(
      watch(fromThread, "read", () => {
        rawSyscall("read", fromThread, count, count.length);
        this.#change.wake();
      }),
    );
    this.#words.set([0, 0, INPUT_BYTES, 0, 0, OUTPUT_BYTES, FEEDING, this.#toThread, fromThread]);
    this.#ended = hash.lend((state) => addon().gunzip(this.#memory, state)).then((result) => this.#end(result));
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#set(STATE, CANCELLED);
    await this.#ended;
    this.#held.dispose();
  }

  #end(result: number): void {
    const reason = this.#memory.toString("latin1", REASON_AT, this.#memory.indexOf(0, REASON_AT));
    if (result < 0) this.#failure ??= new SystemError(-result, "start a thread");
    else if (reason) this.#failure ??= new Error(reason);
    this.#hasEnded = true;
    this.#change.wake();
  }

  #set(word: number, value: number): void {
    if (this.#hasEnded) return;
    Atomics.store(this.#words, word, value);
    syscall("write", this.#toThread, ONE, ONE.byteLength);
  }

  async feed(source: AsyncIterable<Buffer>): Promise<void> {
    let written = 0;
    try {
      for await (let chunk of source) {
        while (chunk.length > 0) {
          if (this.#hasEnded) return;
          const room = INPUT_BYTES - ((written - Atomics.load(this.#words, IN_FREED)) >>> 0);
          const at = written % INPUT_BYTES;
          const size = chunk.copy(this.#memory, INPUT_AT + at, 0, Math.min(room, INPUT_BYTES - at));
          [chunk, written] = [chunk.subarray(size), written + size];
          if (size > 0) this.#set(IN_WRITTEN, written);
          else await this.#change.wait();
        }
      }
      if (!this.#hasEnded && Atomics.load(this.#words, STATE) === FEEDING) this.#set(STATE, FED);
    } catch (failure) {
      this.#failure ??= failure;
      this.#set(STATE, CANCELLED);
    }
  }

  async *read(): AsyncGenerator<Buffer> {
    for (let given = 0; ; ) {
      const at = given % OUTPUT_BYTES;
      const size = Math.min((Atomics.load(this.#words, OUT_WRITTEN) - given) >>> 0, OUTPUT_BYTES - at, CHUNK_BYTES);
      if (this.#failure) throw this.#failure;
      if (size > 0) {
        const start = INPUT_AT + INPUT_BYTES + at;
        yield this.#memory.subarray(start, start + size);
        given += size;
        this.#set(OUT_FREED, Math.max(0, given - KEPT_BYTES));
      } else if (this.#hasEnded) return;
      else await this.#change.wait();
    }
  }
}

/** The chunks are on loan: see KEPT_BYTES. `hash` covers them all at the end, and stands in for gzip's own checksum. */
export async function* gunzipAndHash(source: AsyncIterable<Buffer>, hash: Sha256): AsyncGenerator<Buffer> {
  await using job = new Job(hash);
  void job.feed(source);
  yield* job.read();
}
