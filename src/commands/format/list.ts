import { STDOUT, write } from "../cli/output.ts";
import { alignColumns } from "./columns.ts";
import type { Fields, Layout, ListView } from "./list-view.ts";

/** Renders a template that only names text fields, without loading the template engine. Undefined for any other. */
function renderSimply<T>(template: string, items: T[], view: ListView<T>, titled: boolean): string[] | undefined {
  const [start = "", ...rest] = template.split(/\{\{\.(\w+)\}\}/);
  if (start.includes("{")) return undefined;
  const lines = items.map(() => start);
  let header = start;
  for (let at = 0; at < rest.length; at += 2) {
    const [name = "", after = ""] = rest.slice(at);
    const field = Object.hasOwn(view.fields, name) && view.fields[name];
    if (!field || after.includes("{")) return undefined;
    for (let index = 0; index < items.length; index++) {
      const value = field(items[index] as T);
      if (typeof value !== "string") return undefined;
      lines[index] += value + after;
    }
    header += (view.headers[name] ?? name.toUpperCase()) + after;
  }
  return titled ? [header, ...lines] : lines;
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
  const lines =
    renderSimply(template, items, view, isTable) ??
    (await import("./rows.ts")).renderRows(template, items, view, isTable);
  const text = lines.length > 0 ? `${lines.join("\n")}\n` : "";
  write(STDOUT, isTable ? alignColumns(text) : text);
}

/** For a list whose fields are already there. All rows have the same ones. */
export function printRows(rows: Record<string, unknown>[], layout: Layout, format?: string): Promise<void> {
  const fields: Fields<Record<string, unknown>> = {};
  for (const name of Object.keys(rows[0] ?? layout.headers)) fields[name] = (row) => row[name];
  return printList(rows, { ...layout, fields }, format);
}

/** Every field of one item. */
export function rowOf<T>(item: T, fields: Fields<T>): Record<string, unknown> {
  return Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, field(item)]));
}
