import { createHash, hash } from "node:crypto";
import type { Digest } from "./oci.ts";

export function digestOf(data: string | Uint8Array): Digest {
  return `sha256:${hash("sha256", data)}`;
}

/** Measures what passes through it. */
export class Digester {
  size = 0;
  readonly #hash = createHash("sha256");

  add(chunk: Uint8Array): void {
    this.#hash.update(chunk);
    this.size += chunk.length;
  }

  async *through(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of source) {
      this.add(chunk);
      yield chunk;
    }
  }

  digest(): Digest {
    return `sha256:${this.#hash.copy().digest("hex")}`;
  }
}
