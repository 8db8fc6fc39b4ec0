// Node's zstd decoder takes a stream that is cut short for a whole one, so the sizes in its headers are followed here.

const FRAME_MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a5;
const REPEATED_BYTE = 1;

/** Passes over `skip` bytes, and is then given `read` bytes. The data may end before one that `startsFrame`. */
type Step = { skip: number; read: number; startsFrame?: boolean };

/** RFC 8878. It returns at anything that is no frame, which is the decoder's to judge. */
function* headers(): Generator<Step, void, Buffer> {
  for (let skip = 0; ; ) {
    const magic = (yield { skip, read: 4, startsFrame: true }).readUInt32LE();
    if (magic >>> 4 === SKIPPABLE_MAGIC) {
      skip = (yield { skip: 0, read: 4 }).readUInt32LE();
      continue;
    }
    if (magic !== FRAME_MAGIC) return;
    const flags = (yield { skip: 0, read: 1 }).readUInt8();
    const [isOneSegment, sizeField, dictionaryField] = [(flags >> 5) & 1, flags >> 6, flags & 3];
    skip = 1 - isOneSegment + ((1 << dictionaryField) >> 1) + (sizeField ? 1 << sizeField : isOneSegment);
    for (let block = 0; (block & 1) === 0; ) {
      block = (yield { skip, read: 3 }).readUIntLE(0, 3);
      skip = ((block >> 1) & 3) === REPEATED_BYTE ? 1 : block >> 3;
    }
    skip += flags & 4; // a checksum, of as many bytes as its flag is worth
  }
}

/** Passes zstd data on, and calls `onCut` if it ends inside a frame. */
export async function* followFrames(source: AsyncIterable<Buffer>, onCut: () => void): AsyncGenerator<Buffer> {
  const parser = headers();
  let step = parser.next().value;
  let header: number[] = [];
  for await (const chunk of source) {
    for (let offset = 0; step && offset < chunk.length; ) {
      const skipped = Math.min(step.skip, chunk.length - offset);
      [step.skip, offset] = [step.skip - skipped, offset + skipped];
      if (offset === chunk.length || header.push(chunk.readUInt8(offset++)) < step.read) continue;
      [step, header] = [parser.next(Buffer.from(header)).value, []];
    }
    yield chunk;
  }
  if (step && (step.skip > 0 || !step.startsFrame)) onCut();
}
