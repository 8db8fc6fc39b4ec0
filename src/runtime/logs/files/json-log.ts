// Writes Docker's json-file format: an object a line.
import { addon } from "../../../sys/addon.ts";
import { encodeJson } from "../../../sys/template/json.ts";
import { timestamp } from "../../../sys/units.ts";
import { type Lines, LONGEST_LINE, type StreamName } from "../lines.ts";
import { RotatingFile, type Rotation } from "./rotating-file.ts";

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
  /** Bytes that are not UTF-8 are spelt as in sys/bytes.ts, rather than replaced. Strict JSON parsers refuse that. */
  keepsBytes: boolean;
}

const BEFORE = Buffer.from('{"log":"');

export class JsonLog {
  readonly #file: RotatingFile;
  readonly #keepsBytes: boolean;
  readonly #attributes: string;
  readonly #output: Buffer;
  readonly #counts = new Uint32Array(2);
  #used = 0;
  #after = { stream: "", time: 0n, bytes: Buffer.alloc(0) };

  constructor({ path, rotation, attributes, keepsBytes }: JsonLogSettings) {
    const sorted = Object.entries(attributes).sort(([a], [b]) => (a < b ? -1 : 1));
    this.#file = new RotatingFile(path, rotation);
    this.#keepsBytes = keepsBytes;
    this.#attributes =
      sorted.length > 0 ? `"attrs":${encodeJson(Object.fromEntries(sorted), { escapeHtml: true })},` : "";
    this.#output = Buffer.allocUnsafeSlow(16 * LONGEST_LINE + Buffer.byteLength(this.#attributes));
  }

  write({ stream, time, bytes }: Lines): void {
    if (this.#after.time !== time || this.#after.stream !== stream) {
      const text = `","stream":"${stream}",${this.#attributes}"time":"${timestamp(time)}"}\n`;
      this.#after = { stream, time, bytes: Buffer.from(text) };
    }
    for (let rest = bytes; ; this.flush()) {
      const free = this.#output.subarray(this.#used);
      addon().jsonLines(rest, free, BEFORE, this.#after.bytes, Number(this.#keepsBytes), this.#counts);
      const [read = 0, written = 0] = this.#counts;
      this.#used += written;
      if (read === rest.length) return;
      rest = rest.subarray(read);
    }
  }

  flush(): void {
    this.#file.append(this.#output.subarray(0, this.#used));
    this.#used = 0;
  }

  close(): Promise<void> {
    this.flush();
    return this.#file.close();
  }
}
