// Lines up tab-separated text as Go's tabwriter does with Docker's settings.
import { eastAsianWidth } from "get-east-asian-width";

const LEAST_WIDTH = 10;
const GAP = 3;
/** Text whose width is its length. */
const NARROW = /^[\t -~…]*$/;

interface Column {
  width: number;
}

function lengthOf(text: string): number {
  return text.length;
}

/** How many cells of a terminal the text takes. */
function displayWidth(text: string): number {
  if (NARROW.test(text)) return text.length;
  let width = 0;
  for (const character of text.replace(/[\p{Mn}\p{Me}\p{Cc}\p{Cf}]/gu, ""))
    width += eastAsianWidth(character.codePointAt(0) ?? 0);
  return width;
}

/** A column spans neighbouring lines that have a tab after that cell, so a line with fewer tabs starts it afresh. */
export function alignColumns(text: string, leastWidth = LEAST_WIDTH, gap = GAP): string {
  const open: Column[] = [];
  const rows = text.split("\n").map((line) => {
    const cells = line.split("\t");
    const measure = NARROW.test(line) ? lengthOf : displayWidth;
    open.length = cells.length - 1;
    for (let index = 0; index < open.length; index++) {
      const column = open[index] ?? { width: leastWidth };
      column.width = Math.max(column.width, measure(cells[index] ?? "") + gap);
      open[index] = column;
    }
    return { cells, columns: open.slice(), measure };
  });
  const pad = ({ cells, columns, measure }: (typeof rows)[number]): string =>
    cells.map((cell, index) => cell.padEnd((columns[index]?.width ?? 0) + cell.length - measure(cell))).join("");
  return rows.map(pad).join("\n");
}
