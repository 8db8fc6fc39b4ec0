import { formatSize } from "../../base/units.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { FORMAT_FLAG } from "../format/flags.ts";
import { printObject } from "../format/inspect.ts";
import { printRows } from "../format/list.ts";
import { diskUsage, type UsageSection } from "./disk-usage.ts";

const COLUMNS = { Type: "TYPE", TotalCount: "TOTAL", Active: "ACTIVE", Size: "SIZE", Reclaimable: "RECLAIMABLE" };

function printTable(rows: Record<string, unknown>[], headers: Record<string, string>, format?: string): Promise<void> {
  const cells = Object.keys(headers).map((field) => `{{.${field}}}`);
  return printRows(rows, { table: `table ${cells.join("\t")}`, headers }, format);
}

function summaryOf({ type, rows, active, bytes, reclaimable }: UsageSection): Record<string, string> {
  const share = bytes > 0 && type !== "Build Cache" ? ` (${Math.floor((100 * reclaimable) / bytes)}%)` : "";
  return {
    Active: String(active),
    Reclaimable: formatSize(reclaimable, 4) + share,
    Size: formatSize(bytes, 4),
    TotalCount: String(rows.length),
    Type: type,
  };
}

export const command = defineCommand({
  summary: "Show how much room images, containers, volumes and the build cache take",
  usage: "",
  example: "system df -v",
  args: [0, 0],
  flags: { format: FORMAT_FLAG, verbose: { type: "boolean", short: "v", help: "List each of them" } },
  namespace: "preferred",
  async run({ format, verbose }, _args, context) {
    const sections = await diskUsage(context);
    if (!verbose) return printTable(sections.map(summaryOf), COLUMNS, format);
    if (format && format !== "table")
      return printObject(Object.fromEntries(sections.map(({ key, rows }) => [key, rows])), format);
    for (const [index, { title, rows, columns }] of sections.entries()) {
      print(`${index > 0 ? "\n" : ""}${title}\n`);
      await printTable(rows, columns);
    }
  },
});
