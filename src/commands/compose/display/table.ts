import { print, printable } from "../../cli/output.ts";

/** Compose's own tables. `least` counts the gap too. */
export function printTable(rows: string[][], { least = 20, gap = 3 } = {}): void {
  const widths = (rows[0] ?? []).map((_, column) =>
    rows.reduce((width, row) => Math.max(width, (row[column]?.length ?? 0) + gap), least),
  );
  for (const row of rows)
    print(
      row
        .map((cell, column) => printable(cell).padEnd(widths[column] ?? 0))
        .join("")
        .trimEnd(),
    );
}
