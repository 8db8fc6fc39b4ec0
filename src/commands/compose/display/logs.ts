// The output of many containers, with each line after its container's name.
import { fromBytes } from "../../../base/bytes.ts";
import type { OutputListener } from "../../../compose/log-reader.ts";
import { STDERR, STDOUT, write } from "../../cli/output.ts";

const COLOURS = ["36", "33", "32", "35", "34", "36;1", "33;1", "32;1", "35;1", "34;1"];
/** A longer line is passed on in pieces, so that output without newlines cannot fill the memory. */
const LONGEST_LINE = 1 << 20;
const STREAMS = ["stdout", "stderr"] as const;

type Stream = (typeof STREAMS)[number];

export interface LogStyle {
  hasColours: boolean;
  hasPrefixes: boolean;
  /** Otherwise all goes to stdout. */
  keepsStderr: boolean;
}

export class LogPrinter implements OutputListener, Disposable {
  readonly #style: LogStyle;
  readonly #sources = new Map<string, { colour: string } & Record<Stream, string>>();
  #width = 0;
  #pending = { fd: STDOUT, text: "" };

  constructor(style: LogStyle) {
    this.#style = style;
  }

  /** Makes room for these names, so that all line up from the first line on. */
  expect(sources: string[]): void {
    for (const source of sources) this.#stateOf(source);
  }

  #stateOf(source: string): { colour: string } & Record<Stream, string> {
    const state = this.#sources.get(source) ?? {
      colour: COLOURS[this.#sources.size % COLOURS.length] as string,
      stdout: "",
      stderr: "",
    };
    this.#sources.set(source, state);
    this.#width = Math.max(this.#width, source.length + 1);
    return state;
  }

  #coloured(source: string, text: string): string {
    return this.#style.hasColours ? `\x1b[${this.#stateOf(source).colour}m${text}\x1b[0m` : text;
  }

  /** The lines of one batch cost one write. */
  #write(fd: number, text: string): void {
    if (fd !== this.#pending.fd) this.#flush();
    if (this.#pending.text === "") queueMicrotask(() => this.#flush());
    this.#pending = { fd, text: this.#pending.text + text };
  }

  #flush(): void {
    write(this.#pending.fd, this.#pending.text);
    this.#pending.text = "";
  }

  output(source: string, stream: Stream, text: string): void {
    const state = this.#stateOf(source);
    const lines = text.split("\n");
    lines[0] = state[stream] + lines[0];
    state[stream] = (lines.at(-1) as string).length > LONGEST_LINE ? "" : (lines.pop() as string);
    const prefix = this.#style.hasPrefixes ? this.#coloured(source, `${source.padEnd(this.#width)} | `) : "";
    const fd = stream === "stderr" && this.#style.keepsStderr ? STDERR : STDOUT;
    for (const line of lines) this.#write(fd, `${prefix}${line}\n`);
  }

  readonly hookOutput = (source: string, chunk: Buffer): void => this.output(source, "stdout", fromBytes(chunk));

  #endLines(source: string): void {
    for (const stream of STREAMS) if (this.#stateOf(source)[stream]) this.output(source, stream, "\n");
  }

  exited(source: string, exitCode: number): void {
    this.#endLines(source);
    this.#write(STDOUT, `${this.#coloured(source, `${source} exited with code ${exitCode}`)}\n`);
  }

  [Symbol.dispose](): void {
    for (const source of this.#sources.keys()) this.#endLines(source);
    this.#flush();
  }
}
