// The checks that can follow a block.
import { createHash } from "node:crypto";
import { crc32 } from "node:zlib";
import { uint32 } from "../../../base/bytes.ts";

export interface Check {
  update(bytes: Buffer): unknown;
  digest(): Buffer;
}

class Crc32 implements Check {
  #sum = 0;

  update(bytes: Buffer): void {
    this.#sum = crc32(bytes, this.#sum);
  }

  digest(): Buffer {
    return uint32(this.#sum);
  }
}

const CRC64_POLYNOMIAL = 0xc96c5795d7870f42n;

function crc64OfByte(byte: number): bigint {
  let sum = BigInt(byte);
  for (let bit = 0; bit < 8; bit++) sum = (sum >> 1n) ^ (sum & 1n ? CRC64_POLYNOMIAL : 0n);
  return sum;
}

/** For each byte, the low half and then the high one: a bigint would be far slower. */
const CRC64_TABLE = new Int32Array(BigUint64Array.from({ length: 256 }, (_, byte) => crc64OfByte(byte)).buffer);

class Crc64 implements Check {
  #low = -1;
  #high = -1;

  update(bytes: Buffer): void {
    let low = this.#low;
    let high = this.#high;
    for (let at = 0; at < bytes.length; at++) {
      const row = 2 * ((low ^ (bytes[at] as number)) & 0xff);
      low = ((low >>> 8) | (high << 24)) ^ (CRC64_TABLE[row] as number);
      high = (high >>> 8) ^ (CRC64_TABLE[row + 1] as number);
    }
    this.#low = low;
    this.#high = high;
  }

  digest(): Buffer {
    return Buffer.concat([uint32(~this.#low), uint32(~this.#high)]);
  }
}

/** By the id in a stream's header. */
export const CHECKS: Record<number, () => Check> = {
  0: () => ({ update() {}, digest: () => Buffer.alloc(0) }),
  1: () => new Crc32(),
  4: () => new Crc64(),
  10: () => createHash("sha256"),
};
