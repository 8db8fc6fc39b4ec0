// Writes Docker's json-file format: an object a line.

import { encodeJson } from "../../../base/template/json.ts";
import { timestamp } from "../../../base/units.ts";
import { addon } from "../../../sys/addon.ts";
import { type Lines, LONGEST_LINE, type StreamName } from "../lines.ts";
import { RotatingFile, type Rotation, type SealListener } from "./rotating-file.ts";

export interface LogEntry {
  log: string;
  stream: StreamName;
  attrs?: Record<string, string>;
  time: string;
}

export interface JsonLogSettings {
  path: string;
  rotation: Rotation;
  attributes: Record<string, string>;
  /** Bytes that are not UTF-8 are spelt as in base/bytes.ts, rather than replaced. Strict JSON parsers refuse that. */
  keepsBytes: boolean;
}

const BEFORE = Buffer.from('{"log":"');
const END = '"}\n';

/** What follows the text of a line. Only its time changes, in place: a new buffer each time would pile up as garbage. */
class Ending {
  readonly #bytes: Buffer;
  readonly #timeAt: number;
  #time = 0n;

  constructor(stream: StreamName, attributes: string) {
    const start = `","stream":"${stream}",${attributes}"time":"`;
    this.#bytes = Buffer.from(start + timestamp(this.#time) + END);
    this.#timeAt = Buffer.byteLength(start);
  }

  at(time: bigint): Buffer {
    if (time !== this.#time) this.#bytes.write(timestamp(time), this.#timeAt, "latin1");
    this.#time = time;
    return this.#bytes;
  }
}

export class JsonLog {
  readonly #file: RotatingFile;
  readonly #keepsBytes: boolean;
  readonly #endings: Record<StreamName, Ending>;
  readonly #output: Buffer;
  readonly #counts = new Uint32Array(2);
  #used = 0;

  constructor({ path, rotation, attributes, keepsBytes }: JsonLogSettings, onSealed: SealListener = () => {}) {
    const sorted = Object.entries(attributes).sort(([a], [b]) => (a < b ? -1 : 1));
    const field = sorted.length > 0 ? `"attrs":${encodeJson(Object.fromEntries(sorted), { escapeHtml: true })},` : "";
    this.#file = new RotatingFile(path, rotation, onSealed);
    this.#keepsBytes = keepsBytes;
    this.#endings = { stdout: new Ending("stdout", field), stderr: new Ending("stderr", field) };
    this.#output = Buffer.allocUnsafeSlow(16 * LONGEST_LINE + Buffer.byteLength(field));
  }

  write({ stream, time, bytes }: Lines): void {
    const ending = this.#endings[stream].at(time);
    for (let rest = bytes; ; this.flush()) {
      const free = this.#output.subarray(this.#used);
      addon().jsonLines(rest, free, BEFORE, ending, Number(this.#keepsBytes), this.#counts);
      this.#used += this.#counts[1] ?? 0;
      if (this.#counts[0] === rest.length) return;
      rest = rest.subarray(this.#counts[0]);
    }
  }

  flush(): void {
    this.#file.append(this.#output.subarray(0, this.#used));
    this.#used = 0;
  }

  close(isLast?: boolean): Promise<void> {
    this.flush();
    return this.#file.close(isLast);
  }
}
