// File names and arguments are bytes, not always UTF-8. They travel as strings in which each byte that is not valid
// UTF-8 is the lone surrogate U+DC00 + byte. Everything in src/sys/ understands these, and so does fs.ts.
import { isUtf8 } from "node:buffer";

const ESCAPE = 0xdc00;

export function fromBytes(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  let text = "";
  for (let at = 0; at < bytes.length; ) {
    const lead = bytes.readUInt8(at);
    const sequence = bytes.subarray(at, at + (lead < 0xc0 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4));
    const valid = isUtf8(sequence);
    text += valid ? sequence.toString() : String.fromCharCode(ESCAPE + lead);
    at += valid ? sequence.length : 1;
  }
  return text;
}

export function toBytes(text: string): Buffer {
  if (text.isWellFormed()) return Buffer.from(text);
  return Buffer.concat(
    [...text].map((character) => {
      const byte = character.charCodeAt(0) - ESCAPE;
      return byte >= 0x80 && byte <= 0xff ? Buffer.of(byte) : Buffer.from(character);
    }),
  );
}

/** Splits a NUL-terminated list, such as /proc/self/cmdline. */
export function splitTerminated(bytes: Buffer): string[] {
  return fromBytes(bytes).split("\0").slice(0, -1);
}

/** In the byte order of x86-64 and arm64. */
export function uint32(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeUInt32LE(value >>> 0);
  return bytes;
}
