// What was done to a block before it was compressed, undone.
import { arm, arm64, armThumb, type Converter, itanium, powerPc, sparc, x86 } from "./branches.ts";
import { corrupt, unsupported } from "./fields.ts";

export interface Filter {
  id: number;
  properties: Buffer;
}

const DELTA = 3;
const BRANCH_CONVERTERS: Record<number, () => Converter> = {
  4: x86,
  5: () => powerPc,
  6: () => itanium,
  7: () => arm,
  8: () => armThumb,
  9: () => sparc,
  10: () => arm64,
};

async function* undoDelta(source: AsyncIterable<Buffer>, distance: number): AsyncGenerator<Buffer> {
  let history = Buffer.alloc(distance);
  for await (const chunk of source) {
    const bytes = Buffer.concat([history, chunk]);
    for (let at = distance; at < bytes.length; at++)
      bytes[at] = (bytes[at] as number) + (bytes[at - distance] as number);
    history = Buffer.from(bytes.subarray(-distance));
    yield bytes.subarray(distance);
  }
}

/** An instruction may span two chunks. What is left at the end is too short to be one. */
async function* undoBranches(source: AsyncIterable<Buffer>, convert: Converter, start: number): AsyncGenerator<Buffer> {
  let rest = Buffer.alloc(0);
  let position = start;
  for await (const chunk of source) {
    const bytes = Buffer.concat([rest, chunk]);
    const finished = convert(bytes, position);
    position += finished;
    rest = bytes.subarray(finished);
    yield bytes.subarray(0, finished);
  }
  yield rest;
}

export function undoFilter(source: AsyncIterable<Buffer>, { id, properties }: Filter): AsyncIterable<Buffer> {
  const converter = BRANCH_CONVERTERS[id];
  if (id === DELTA && properties.length === 1) return undoDelta(source, properties.readUInt8() + 1);
  if (converter && properties.length === 0) return undoBranches(source, converter(), 0);
  if (converter && properties.length === 4) return undoBranches(source, converter(), properties.readUInt32LE());
  if (converter || id === DELTA) throw corrupt();
  throw unsupported(`the filter ${id}`);
}
