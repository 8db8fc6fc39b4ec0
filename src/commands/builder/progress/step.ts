import { fromBytes } from "../../../base/bytes.ts";
import { printable } from "../../cli/output.ts";

/** A longer line is passed on in pieces, so that output without newlines cannot fill the memory. */
const LONGEST_LINE = 1 << 16;
const NEWLINE = 0x0a;

/** A step on the display: its title, its clock and its output in whole lines. */
export class ShownStep {
  readonly title: string;
  readonly #started = Date.now();
  #rest: Buffer = Buffer.alloc(0);

  constructor(title: string) {
    this.title = printable(title.replace(/\s+/g, " "));
  }

  get seconds(): number {
    return (Date.now() - this.#started) / 1000;
  }

  get unfinishedLine(): string {
    return fromBytes(this.#rest);
  }

  /** The lines that this chunk completes. */
  add(chunk: Buffer): string[] {
    const bytes = Buffer.concat([this.#rest, chunk]);
    const end = bytes.lastIndexOf(NEWLINE);
    const isOverlong = bytes.length - end > LONGEST_LINE;
    this.#rest = bytes.subarray(isOverlong ? bytes.length : end + 1);
    return end < 0 && !isOverlong ? [] : fromBytes(isOverlong ? bytes : bytes.subarray(0, end)).split("\n");
  }
}
