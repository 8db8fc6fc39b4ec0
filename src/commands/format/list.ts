import { STDOUT, write } from "../cli/output.ts";
import { alignColumns } from "./columns.ts";

export interface ListView<T> {
  /** The default, such as "table {{.ID}}\t{{.Names}}". */
  table: string;
  /** The title of each field's column. */
  headers: Record<string, string>;
  /** A getter is computed only when used. A function is a method, such as `.Label "x"`, and is left out of JSON. */
  fields(item: T): Record<string, unknown>;
  /** A row with every field. With it, a template that names another field fails on an empty list too. */
  blank?: Record<string, unknown>;
}

type Row = Record<string, unknown>;

/** Renders a template that only names text fields, without loading the template engine. Undefined for any other. */
function renderSimply(template: string, rows: Row[]): string[] | undefined {
  const pieces = template.split(/\{\{\.(\w+)\}\}/);
  if (pieces.some((piece) => piece.includes("{"))) return undefined;
  const lines: string[] = [];
  for (const row of rows) {
    const values = pieces.map((piece, index) => (index % 2 === 0 ? piece : row[piece]));
    if (!values.every((value) => typeof value === "string")) return undefined;
    lines.push(values.join(""));
  }
  return lines;
}

/** Prints a list as `--format` asks: a table, "table TEMPLATE", "json", or a template for each item. */
export async function printList<T>(items: T[], view: ListView<T>, format: string | undefined): Promise<void> {
  const chosen = !format || format === "table" ? view.table : format === "json" ? "{{json .}}" : format;
  const isTable = chosen.startsWith("table");
  const template = chosen
    .slice(isTable ? "table".length : 0)
    .replace(/^ +|(?<! ) +$/g, "")
    .replaceAll("\\t", "\t")
    .replaceAll("\\n", "\n");
  const rows = items.map((item) => view.fields(item));
  const lines =
    renderSimply(template, isTable ? [view.headers, ...rows] : rows) ??
    (await import("./rows.ts")).renderRows(template, rows, isTable ? view.headers : undefined);
  if (rows.length === 0 && view.blank && !renderSimply(template, [view.blank]))
    (await import("./rows.ts")).checkFields(template, view.blank);
  const text = lines.map((line) => `${line}\n`).join("");
  write(STDOUT, isTable ? alignColumns(text) : text);
}
