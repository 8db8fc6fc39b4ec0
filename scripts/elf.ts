// Finds a variable in a 64-bit little-endian executable.
const [SECTION_BYTES, SYMBOL_BYTES] = [64, 24];
const SHT_SYMTAB = 2;

interface Section {
  type: number;
  address: number;
  offset: number;
  size: number;
  link: number;
}

function sectionsOf(file: Buffer): Section[] {
  const word = (at: number): number => Number(file.readBigUInt64LE(at));
  return Array.from({ length: file.readUInt16LE(60) }, (_, index) => {
    const at = word(40) + index * SECTION_BYTES;
    const [type, link] = [file.readUInt32LE(at + 4), file.readUInt32LE(at + 40)];
    return { type, address: word(at + 16), offset: word(at + 24), size: word(at + 32), link };
  });
}

/** Where in the file the first value of that variable is. Undefined if no symbol has the name. */
export function offsetOfVariable(file: Buffer, name: string): number | undefined {
  const sections = sectionsOf(file);
  const symbols = sections.find(({ type }) => type === SHT_SYMTAB);
  const names = symbols && sections[symbols.link];
  if (!symbols || !names) return undefined;
  const nameOffset = file.subarray(names.offset, names.offset + names.size).indexOf(`${name}\0`);
  for (let at = symbols.offset; at < symbols.offset + symbols.size; at += SYMBOL_BYTES) {
    const home = file.readUInt32LE(at) === nameOffset && sections[file.readUInt16LE(at + 6)];
    if (home) return home.offset + Number(file.readBigUInt64LE(at + 8)) - home.address;
  }
  return undefined;
}
