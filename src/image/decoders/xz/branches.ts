// A branch filter makes the relative addresses in machine code absolute, so that they repeat. These turn them back.

/** Works in place on bytes that start at `position` of the block, and returns how many of them are finished. */
export type Converter = (bytes: Buffer, position: number) => number;

/** For instructions of four bytes. */
function eachWord(order: "LE" | "BE", convert: (word: number, address: number) => number): Converter {
  return (bytes, position) => {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const end = bytes.length & ~3;
    for (let at = 0; at < end; at += 4)
      view.setUint32(at, convert(view.getUint32(at, order === "LE"), position + at), order === "LE");
    return end;
  };
}

/** Takes `amount` from the bits of `mask`, which are neighbours. */
function lowered(word: number, mask: number, amount: number): number {
  return (word & ~mask) | ((word - amount) & mask);
}

export const arm = eachWord("LE", (word, address) =>
  word >>> 24 === 0xeb ? lowered(word, 0xffffff, (address + 8) >>> 2) : word,
);

export const powerPc = eachWord("BE", (word, address) =>
  (word & 0xfc000003) === 0x48000001 ? lowered(word, 0x3fffffc, address) : word,
);

export const sparc = eachWord("BE", (word, address) => {
  if (word >>> 22 !== 0x100 && word >>> 22 !== 0x1ff) return word;
  const signExtended = ((word - (address >>> 2)) << 9) >> 9;
  return 0x40000000 | (signExtended & 0x3fffffff);
});

export const arm64 = eachWord("LE", (word, address) => {
  if (word >>> 26 === 0x25) return lowered(word, 0x3ffffff, address >>> 2);
  // The other is ADRP, whose page number lies in two fields. Only one within 512 MiB was converted.
  const page = ((word >>> 29) & 3) | ((word >>> 3) & 0x1ffffc);
  if (((word >>> 24) & 0x9f) !== 0x90 || (page + 0x20000) & 0x1c0000) return word;
  const relative = ((page - (address >>> 12)) << 14) >> 14;
  return (word & 0x9f00001f) | ((relative & 3) << 29) | ((relative & 0x1ffffc) << 3);
});

export const armThumb: Converter = (bytes, position) => {
  let at = 0;
  for (; at + 4 <= bytes.length; at += 2) {
    const pair = bytes.readUInt32LE(at);
    if ((pair & 0xf800f800) >>> 0 !== 0xf800f000) continue;
    const offset = (((pair & 0x7ff) << 11) | ((pair >>> 16) & 0x7ff)) - ((position + at + 4) >>> 1);
    bytes.writeInt32LE(0xf800f000 | ((offset >>> 11) & 0x7ff) | ((offset & 0x7ff) << 16), at);
    at += 2;
  }
  return at;
};

/** By a bundle's template, which of its three slots can branch. */
const ITANIUM_SLOTS = Buffer.concat([Buffer.alloc(16), Buffer.of(4, 4, 6, 6, 0, 0, 7, 7, 4, 4, 0, 0, 4, 4, 0, 0)]);

export const itanium: Converter = (bytes, position) => {
  const end = bytes.length & ~15;
  for (let at = 0; at < end; at += 16) {
    const slots = ITANIUM_SLOTS.readUInt8(bytes.readUInt8(at) & 0x1f);
    for (let slot = 0; slots >> slot; slot++) {
      const firstBit = 5 + 41 * slot;
      const [place, shift] = [at + (firstBit >> 3), BigInt(firstBit & 7)];
      const field = BigInt(bytes.readUIntLE(place, 6));
      const code = field >> shift;
      if (!((slots >> slot) & 1) || (code & 0x1e000000e00n) !== 0xa000000000n) continue;
      const target = (((code >> 13n) & 0xfffffn) | ((code >> 16n) & 0x100000n)) - BigInt((position + at) >>> 4);
      const bits = ((target & 0xfffffn) << 13n) | ((target & 0x100000n) << 16n);
      bytes.writeUIntLE(Number((field & ~(0x11ffffe000n << shift)) | (bits << shift)), place, 6);
    }
  }
  return end;
};

function isSignByte(byte: number): boolean {
  return (byte & 0xff) === 0 || (byte & 0xff) === 0xff;
}

/** Instructions vary in length, so what looks like a call is judged by the three bytes before it. */
export function x86(): Converter {
  /** Bit N: N + 1 bytes back there was an opcode that was passed over. */
  let passed = 0;
  return (bytes, position) => {
    let at = 0;
    for (; at + 5 <= bytes.length; at++) {
      const before = passed;
      const isOpcode = ((bytes[at] as number) & 0xfe) === 0xe8;
      passed = ((passed << 1) & 7) | Number(isOpcode);
      if (!isOpcode) continue;
      const back = 32 - Math.clz32(before);
      const isDoubtful = before !== 0 && (before & (before - 1) || isSignByte(bytes.readUInt8(at + 4 - back)));
      if (isDoubtful || !isSignByte(bytes.readUInt8(at + 4))) continue;
      const next = position + at + 5;
      let target = bytes.readInt32LE(at + 1) - next;
      if (before !== 0 && isSignByte(target >>> (24 - 8 * back))) target = (target ^ (-1 >>> (8 * back))) - next;
      bytes.writeInt32LE((target << 7) >> 7, at + 1);
      passed = 0;
      at += 4;
    }
    return at;
  };
}
