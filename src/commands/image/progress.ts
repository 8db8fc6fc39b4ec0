import { formatSize } from "../../base/units.ts";
import { referenceOf, type TransferRequest } from "../../engine/images/transfer.ts";
import type { TransferEvent } from "../../image/transfer-events.ts";
import { terminalSize } from "../../sys/terminal.ts";
import { isTerminal, print, printable, STDERR, write } from "../cli/output.ts";

const REDRAW_MS = 100;
const WIDEST_BAR = 50;

function plainLine({ id, status }: TransferEvent): string {
  return printable(id ? `${id}: ${status}` : status);
}

function lineWithBar(event: TransferEvent, columns: number): string {
  const text = plainLine(event);
  if (!event.progress) return text.slice(0, columns - 1);
  const { current, total } = event.progress;
  const sizes = `${formatSize(current, 4).padStart(8)}/${formatSize(total, 4)}`;
  const width = Math.min(WIDEST_BAR, columns - text.length - 22);
  const filled = Math.floor((width - 1) * Math.min(1, current / Math.max(1, total)));
  const bar = width >= 10 ? ` [${`${"=".repeat(filled)}>`.padEnd(width)}]` : "";
  return `${text}${bar} ${sizes}`.slice(0, columns - 1);
}

function terminalPrinter(fd: number): (event: TransferEvent) => void {
  /** The lines that can still change, top first. */
  let rows: { id: string; drawnAt: number }[] = [];
  return (event) => {
    if (event.id === undefined) {
      rows = [];
      return write(fd, `${plainLine(event)}\n`);
    }
    const index = rows.findLastIndex(({ id }) => id === event.id);
    const row = rows[index];
    if (row && event.progress && Date.now() - row.drawnAt < REDRAW_MS) return;
    const size = terminalSize(fd);
    const line = lineWithBar(event, size?.columns || 80);
    const drawnAt = event.progress ? Date.now() : 0;
    const up = rows.length - index;
    // A line that has scrolled off the screen cannot be reached.
    if (!row || up >= (size?.rows || 24)) {
      rows.push({ id: event.id, drawnAt });
      return write(fd, `${line}\n`);
    }
    row.drawnAt = drawnAt;
    write(fd, `\x1b[${up}A\r\x1b[2K${line}\r\x1b[${up}B`);
  };
}

/** Shows a pull or a push: with a bar for each layer on a terminal, and as plain lines elsewhere. */
export function transferPrinter(fd: number): (event: TransferEvent) => void {
  if (isTerminal(fd) && process.env.TERM !== "dumb") return terminalPrinter(fd);
  return (event) => {
    if (!event.progress) write(fd, `${plainLine(event)}\n`);
  };
}

/** For `pull` and `push` themselves, whose digest and status lines are results that scripts read. */
export function transferCommandPrinter(request: TransferRequest): (event: TransferEvent) => void {
  const progress = transferPrinter(STDERR);
  const { tag, digest } = referenceOf(request);
  if (!request.allTags && !tag && !digest) progress({ status: "Using default tag: latest" });
  return (event) => (event.isResult ? print(plainLine(event)) : progress(event));
}
