// The package's stream decodes all that it is given at once. Its parts, which have no types, go a block at a time.
declare module "unbzip2-stream/lib/bit_iterator.js" {
  export interface BitReader {
    bytesRead: number;
  }
  export default function bitIterator(nextBuffer: () => Buffer | undefined): BitReader;
}

declare module "unbzip2-stream/lib/bzip2.js" {
  import type { BitReader } from "unbzip2-stream/lib/bit_iterator.js";

  const bzip2: {
    /** The stream's block size, in units of 100,000 bytes. */
    header(bits: BitReader): number;
    /** Decodes a block and returns the checksum so far, or null at the end of the stream. */
    decompress(
      bits: BitReader,
      put: (byte: number) => void,
      work: Int32Array,
      size: number,
      crc: number,
    ): number | null;
  };
  export default bzip2;
}
