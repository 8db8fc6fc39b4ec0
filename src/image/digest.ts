import { CubbyError } from "../base/errors.ts";
import { Sha256 } from "../sys/sha256.ts";
import { noteSpentBuffer } from "../sys/spent-buffers.ts";
import type { Digest } from "./oci.ts";

export interface Measure {
  digest: Digest;
  size: number;
}

export function digestOf(data: string | Uint8Array): Digest {
  return `sha256:${process.getBuiltinModule("node:crypto").hash("sha256", data)}`; // `run` never loads it
}

/** Measures what passes through it. */
export class Digester {
  size = 0;
  readonly #hash = new Sha256();

  add(chunk: Uint8Array): void {
    this.#hash.add(chunk);
    this.#count(chunk);
  }

  #count({ length }: Uint8Array): void {
    this.size += length;
    noteSpentBuffer(length);
  }

  /** Hashes each chunk while its reader works on it. The digest is known when the reader has come to the end. */
  async *through(source: AsyncIterable<Buffer> | Iterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of source) {
      const hashed = this.#hash.addBeside(chunk);
      this.#count(chunk);
      try {
        yield chunk;
      } finally {
        await hashed;
      }
    }
  }

  /** Inflates gzip, and measures the result. The chunks are on loan, as `gunzipAndHash` says. */
  async *inflating(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of (await import("../sys/gunzip.ts")).gunzipAndHash(source, this.#hash)) {
      this.size += chunk.length;
      yield chunk;
    }
  }

  digest(): Digest {
    return `sha256:${this.#hash.hex()}`;
  }
}

export async function measure(source: AsyncIterable<Buffer> | Iterable<Buffer>): Promise<Measure> {
  const digester = new Digester();
  for await (const chunk of source) digester.add(chunk);
  return { digest: digester.digest(), size: digester.size };
}

function corrupt(expected: Measure, found: string): CubbyError {
  return new CubbyError("DIGEST_MISMATCH", `blob ${expected.digest} is corrupt: ${found}`, {
    hint: "Try again; if it fails the same way, the copy at the source is damaged.",
  });
}

/** Passes a blob on, and fails as soon as it is too long, or at its end if it is not the one expected. */
export async function* verified(
  source: AsyncIterable<Buffer> | Iterable<Buffer>,
  expected: Measure,
): AsyncGenerator<Buffer> {
  const digester = new Digester();
  for await (const chunk of digester.through(source)) {
    if (digester.size > expected.size) throw corrupt(expected, `it is longer than ${expected.size} bytes`);
    yield chunk;
  }
  if (digester.digest() !== expected.digest) throw corrupt(expected, `its content has the digest ${digester.digest()}`);
  if (digester.size < expected.size) throw corrupt(expected, `it is shorter than ${expected.size} bytes`);
}
