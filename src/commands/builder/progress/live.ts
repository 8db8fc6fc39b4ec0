// For terminals: finished steps scroll away, and the running ones are redrawn below them with their latest output.
import { stripVTControlCharacters } from "node:util";
import type { BuildEvent, Outcome } from "../../../build/progress.ts";
import { STDERR, write } from "../../cli/output.ts";
import type { StepDisplay } from "./display.ts";
import { ShownStep } from "./step.ts";

const REDRAW_MS = 100;
const TAIL_LINES = 6;
const MARKS: Record<Outcome, { label: string; colour: number }> = {
  done: { label: "", colour: 34 },
  cached: { label: "CACHED ", colour: 34 },
  failed: { label: "ERROR ", colour: 31 },
  canceled: { label: "CANCELED ", colour: 33 },
};
const FAINT = 2;
/** Wide characters make a line longer than it counts, and one that wrapped would throw the redrawing off. */
const [WRAP_OFF, WRAP_ON] = ["\x1b[?7l", "\x1b[?7h"];

function coloured(colour: number, text: string): string {
  return process.env.NO_COLOR ? text : `\x1b[${colour}m${text}\x1b[0m`;
}

function width(): number {
  return Math.max(20, (process.stderr.columns || 80) - 1);
}

function row(step: ShownStep, label = ""): string {
  const time = ` ${step.seconds.toFixed(1)}s`;
  return ` => ${label}${step.title}`.slice(0, width() - time.length).padEnd(width() - time.length) + time;
}

/** What a terminal would be left showing of a line that redraws itself. */
function outputRow(line: string): string {
  const last = stripVTControlCharacters(line.trimEnd().split("\r").at(-1) ?? "");
  return coloured(FAINT, ` => => ${last.replace(/\p{Cc}/gu, " ")}`.slice(0, width()));
}

export class LiveDisplay implements StepDisplay {
  readonly #whole = new ShownStep("");
  readonly #running = new Map<number, { step: ShownStep; tail: string[] }>();
  #finished = 0;
  #drawn = 0;
  #timer: NodeJS.Timeout | undefined;

  show(event: BuildEvent): void {
    if (event.type === "start") this.#running.set(event.id, { step: new ShownStep(event.title), tail: [] });
    this.#timer ??= setInterval(() => this.#draw([]), REDRAW_MS).unref();
    const running = this.#running.get(event.id);
    if (!running) return;
    if (event.type === "output") running.tail = [...running.tail, ...running.step.add(event.chunk)].slice(-TAIL_LINES);
    else if (event.type === "start") this.#draw([]);
    else {
      const { label, colour } = MARKS[event.outcome];
      const kept = running.step.title.startsWith("exporting") ? running.tail.map(outputRow) : [];
      this.#running.delete(event.id);
      this.#finished++;
      this.#draw([coloured(colour, row(running.step, label)), ...kept]);
    }
  }

  clear(): void {
    this.#paint([], []);
  }

  close(succeeded: boolean): void {
    clearInterval(this.#timer);
    if (this.#timer) this.#paint([`${this.#status()}${succeeded ? " FINISHED" : ""}`], []);
  }

  #status(): string {
    return `[+] Building ${this.#whole.seconds.toFixed(1)}s (${this.#finished}/${this.#finished + this.#running.size})`;
  }

  #draw(settled: string[]): void {
    const room = (process.stderr.rows || 24) - 2;
    const each = Math.min(TAIL_LINES, Math.floor(room / this.#running.size) - 1);
    const rows = [...this.#running.values()].flatMap(({ step, tail }) => {
      const lines = step.unfinishedLine ? [...tail, step.unfinishedLine] : tail;
      return [row(step), ...(each > 0 ? lines.slice(-each).map(outputRow) : [])];
    });
    this.#paint(settled, [...rows.slice(0, room), this.#status()]);
  }

  #paint(settled: string[], changing: string[]): void {
    const up = this.#drawn > 0 ? `\x1b[${this.#drawn}A` : "";
    const lines = [...settled, ...changing].map((line) => `\x1b[2K${line}\n`);
    write(STDERR, `${up}\r${WRAP_OFF}${lines.join("")}\x1b[J${WRAP_ON}`);
    this.#drawn = changing.length;
  }
}
