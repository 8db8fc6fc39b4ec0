// For terminals: a line for each container, network, volume and image, redrawn as they change.
import type { ProgressEvent } from "../../../compose/session.ts";
import { terminalSize } from "../../../sys/terminal.ts";
import { printable, write } from "../../cli/output.ts";
import type { ProgressDisplay } from "./progress.ts";

const REDRAW_MS = 100;
const SPINNER = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";
const MARKS = { Done: ["✔", 32], Warning: ["!", 33], Error: ["✘", 31] } as const;
const BLUE = 34;
/** A line that wrapped would throw the redrawing off. */
const [WRAP_OFF, WRAP_ON] = ["\x1b[?7l", "\x1b[?7h"];

interface Row {
  event: ProgressEvent;
  began: number;
  ended?: number;
}

export class LiveProgress implements ProgressDisplay {
  readonly #fd: number;
  readonly #title: string;
  readonly #rows = new Map<string, Row>();
  #drawn = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(fd: number, title: string) {
    this.#fd = fd;
    this.#title = title;
  }

  show(event: ProgressEvent): void {
    const now = performance.now();
    const began = this.#rows.get(event.id)?.began ?? now;
    this.#rows.set(event.id, { event, began, ended: event.status === "Working" ? undefined : now });
    if (this.#timer) return;
    this.#timer = setInterval(() => this.#draw(), REDRAW_MS).unref();
    this.#draw();
  }

  clear(): void {
    if (this.#drawn > 0) this.#paint([]);
  }

  settle(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
    if (this.#rows.size > 0) this.#paint(this.#lines([...this.#rows.values()]));
    this.#rows.clear();
    this.#drawn = 0;
  }

  /** Lines that scrolled off the screen could not be reached again, so finished ones make way. */
  #draw(): void {
    const room = Math.max(1, (terminalSize(this.#fd)?.rows || 24) - 2);
    const rows = [...this.#rows.values()];
    const shown = new Set(rows.toSorted((one, other) => Number(!other.ended) - Number(!one.ended)).slice(0, room));
    this.#paint(this.#lines(rows.filter((row) => shown.has(row))));
  }

  #lines(rows: Row[]): string[] {
    const coloured = (colour: number, text: string): string =>
      process.env.NO_COLOR ? text : `\x1b[${colour}m${text}\x1b[0m`;
    const columns = (terminalSize(this.#fd)?.columns || 80) - 1;
    const idWidth = Math.max(...rows.map(({ event }) => event.id.length));
    const line = ({ event: { id, status, text, details = "" }, began, ended = performance.now() }: Row): string => {
      const spinner = SPINNER.charAt((ended / REDRAW_MS) % SPINNER.length);
      const [mark, colour] = status === "Working" ? [spinner, 33] : MARKS[status];
      const time = ` ${((ended - began) / 1000).toFixed(1)}s`;
      const room = Math.max(text.length, columns - idWidth - time.length - 4);
      const state = printable(`${text} ${details}`).slice(0, room).padEnd(room);
      const shown = status === "Working" ? state : coloured(colour, state);
      return ` ${coloured(colour, mark)} ${printable(id).padEnd(idWidth)} ${shown}${coloured(BLUE, time)}`;
    };
    const finished = this.#rows
      .values()
      .filter(({ ended }) => ended)
      .toArray().length;
    return [`[+] ${this.#title} ${finished}/${this.#rows.size}`, ...rows.map(line)];
  }

  #paint(lines: string[]): void {
    const up = this.#drawn > 0 ? `\x1b[${this.#drawn}A` : "";
    write(this.#fd, `${up}\r${WRAP_OFF}${lines.map((line) => `\x1b[2K${line}\n`).join("")}\x1b[J${WRAP_ON}`);
    this.#drawn = lines.length;
  }
}
