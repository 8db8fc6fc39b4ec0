// Cuts a stream of output into lines, as Docker does for every log driver.
import { nowNs } from "../../base/units.ts";

export type StreamName = "stdout" | "stderr";

/** A longer line is logged in pieces. */
export const LONGEST_LINE = 16 << 10;
export const NEWLINE = 10;

export interface Lines {
  stream: StreamName;
  /** Whole lines, or else one piece. Valid only during the call that it is passed to. */
  bytes: Buffer;
  /** All pieces of a line have the time of the first. */
  time: bigint;
  /** For a piece of a long line. Ordinals start at 1. */
  piece?: { ordinal: number; last: boolean };
}

/** Where to cut at or just before `end`, so as not to split a UTF-8 character. */
function characterBoundary(bytes: Buffer, end: number): number {
  for (let back = 1; back <= 3; back++) {
    const byte = bytes.readUInt8(end - back);
    if (byte < 0x80) break;
    if (byte >= 0xc0) return back < (byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2) ? end - back : end;
  }
  return end;
}

export class LineSplitter {
  readonly #stream: StreamName;
  readonly #take: (lines: Lines) => void;
  readonly #buffer = Buffer.allocUnsafeSlow(5 * LONGEST_LINE);
  #held = 0;
  #longLine: { time: bigint; pieces: number } | undefined;

  constructor(stream: StreamName, take: (lines: Lines) => void) {
    this.#stream = stream;
    this.#take = take;
  }

  write(chunk: Buffer): void {
    const time = nowNs();
    for (let at = 0; at < chunk.length; ) {
      const copied = chunk.copy(this.#buffer, this.#held, at);
      const filled = this.#buffer.subarray(0, this.#held + copied);
      at += copied;
      this.#held = filled.copy(this.#buffer, 0, this.#split(filled, time));
    }
  }

  /** Passes on a last line that has no newline. */
  end(): void {
    if (this.#held > 0) this.#emit(this.#buffer.subarray(0, this.#held), nowNs(), true);
    this.#held = 0;
  }

  /** Returns how many bytes it has passed on. */
  #split(bytes: Buffer, time: bigint): number {
    for (let at = 0; ; ) {
      const window = bytes.subarray(at, at + LONGEST_LINE);
      const whole = (this.#longLine ? window.indexOf(NEWLINE) : window.lastIndexOf(NEWLINE)) + 1;
      if (whole === 0 && window.length < LONGEST_LINE) return at;
      const size = whole || characterBoundary(window, LONGEST_LINE);
      this.#emit(window.subarray(0, size), time, whole > 0);
      at += size;
    }
  }

  #emit(bytes: Buffer, time: bigint, last: boolean): void {
    const line = this.#longLine ?? (last ? undefined : { time, pieces: 0 });
    this.#longLine = last ? undefined : line;
    const piece = line && { ordinal: ++line.pieces, last };
    this.#take({ stream: this.#stream, bytes, time: line?.time ?? time, piece });
  }
}
