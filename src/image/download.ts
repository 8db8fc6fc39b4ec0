// A blob on its way into the store. Readers follow the growing file, so a slow one never holds the download back.

import { readSync } from "node:fs";
import { Broadcast } from "../base/broadcast.ts";
import type { Context } from "../base/context.ts";
import { hasCode, prefixed } from "../base/errors.ts";
import { acquireLock } from "../store/locks.ts";
import { close, duplicate } from "../sys/descriptors.ts";
import { writeBlob } from "./blob-writer.ts";
import { hasBlob, streamBlob } from "./blobs.ts";
import type { Limiter } from "./concurrency.ts";
import type { Measure } from "./digest.ts";

const CHUNK = 1 << 19;

export class Download {
  /** Resolves with false when the store had the blob, or another process fetched it meanwhile. */
  readonly done: Promise<boolean>;
  readonly #blob: Measure;
  #draft: { fd: number; size: number } | undefined;
  #hasEnded = false;
  readonly #change = new Broadcast();

  /** The blob must be pinned. */
  constructor(
    context: Context,
    blob: Measure,
    fetch: () => AsyncIterable<Buffer>,
    limit: Limiter,
    progress: (size: number) => void,
  ) {
    this.#blob = blob;
    const written = (fd: number, size: number): void => {
      this.#draft = { fd: this.#draft?.fd ?? duplicate(fd), size };
      progress(size);
      this.#change.wake();
    };
    this.done = limit(async () => {
      using _lock = await acquireLock(`download-${blob.digest}`, "exclusive", context.signal);
      if (hasBlob(blob.digest)) return false;
      await writeBlob(context, fetch(), blob, written).catch((error: unknown) => {
        const phrase = `filesystem layer verification failed for digest ${blob.digest}`;
        throw hasCode(error, "DIGEST_MISMATCH") ? prefixed(phrase, error) : error;
      });
      return true;
    }).finally(() => {
      if (this.#draft) close(this.#draft.fd);
      this.#hasEnded = true;
      this.#change.wake();
    });
  }

  /** It ends only once the blob has been checked and stored. */
  async *read(): AsyncGenerator<Buffer> {
    let position = 0;
    while (!this.#hasEnded) {
      if (!this.#draft || this.#draft.size === position) {
        await this.#change.wait();
        continue;
      }
      const chunk = Buffer.allocUnsafe(Math.min(CHUNK, this.#draft.size - position));
      const size = readSync(this.#draft.fd, chunk, { position });
      position += size;
      yield chunk.subarray(0, size);
    }
    await this.done;
    yield* streamBlob(this.#blob.digest, position);
  }
}
