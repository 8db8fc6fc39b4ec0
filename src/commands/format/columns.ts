// Lines up tab-separated text as Go's tabwriter does with Docker's settings.
import { eastAsianWidth } from "get-east-asian-width";

const LEAST_WIDTH = 10;
const GAP = 3;

/** How many cells of a terminal the text takes. */
function displayWidth(text: string): number {
  if (/^[ -~…]*$/.test(text)) return text.length;
  let width = 0;
  for (const character of text.replace(/[\p{Mn}\p{Me}\p{Cc}\p{Cf}]/gu, ""))
    width += eastAsianWidth(character.codePointAt(0) ?? 0);
  return width;
}

/** A column spans neighbouring lines that have a tab after that cell, so a line with fewer tabs starts it afresh. */
export function alignColumns(text: string): string {
  let open: { width: number }[] = [];
  const rows = text.split("\n").map((line) => {
    const cells = line.split("\t");
    const last = cells.pop();
    const placed = cells.map((cell, index) => {
      const column = open[index] ?? { width: LEAST_WIDTH };
      const width = displayWidth(cell);
      column.width = Math.max(column.width, width + GAP);
      return { cell, width, column };
    });
    open = placed.map(({ column }) => column);
    return { placed, last };
  });
  return rows
    .map(
      ({ placed, last }) =>
        placed.map(({ cell, width, column }) => cell + " ".repeat(column.width - width)).join("") + last,
    )
    .join("\n");
}
