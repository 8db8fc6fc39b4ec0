import { formatSize } from "../../base/units.ts";
import { type DiskUsage, diskUsage } from "../../engine/system/disk-usage.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { FORMAT_FLAG } from "../format/flags.ts";
import { printObject } from "../format/inspect.ts";
import { printRows } from "../format/list.ts";
import { usageSections } from "./df-view.ts";

const COLUMNS = { Type: "TYPE", TotalCount: "TOTAL", Active: "ACTIVE", Size: "SIZE", Reclaimable: "RECLAIMABLE" };

function printTable(rows: Record<string, unknown>[], headers: Record<string, string>, format?: string): Promise<void> {
  const cells = Object.keys(headers).map((field) => `{{.${field}}}`);
  return printRows(rows, { table: `table ${cells.join("\t")}`, headers }, format);
}

const TYPES = { Images: "Images", Containers: "Containers", Volumes: "Local Volumes", BuildCache: "Build Cache" };

function summaryRows({ totals }: DiskUsage): Record<string, string>[] {
  return (Object.keys(TYPES) as (keyof typeof TYPES)[]).map((key) => {
    const { ActiveCount, Reclaimable, TotalCount, TotalSize } = totals[key];
    const share = TotalSize > 0 && key !== "BuildCache" ? ` (${Math.floor((100 * Reclaimable) / TotalSize)}%)` : "";
    return {
      Active: String(ActiveCount),
      Reclaimable: formatSize(Reclaimable, 4) + share,
      Size: formatSize(TotalSize, 4),
      TotalCount: String(TotalCount),
      Type: TYPES[key],
    };
  });
}

export const command = defineCommand({
  summary: "Show how much disk space images, containers, volumes and the build cache take",
  usage: "",
  example: "system df -v",
  args: [0, 0],
  flags: { format: FORMAT_FLAG, verbose: { type: "boolean", short: "v", help: "List each of them" } },
  namespace: "files",
  async run({ format, verbose }, _, context) {
    const usage = await diskUsage(context);
    if (!verbose) return printTable(summaryRows(usage), COLUMNS, format);
    const sections = usageSections(usage);
    if (format && format !== "table")
      return printObject(Object.fromEntries(sections.map(({ key, rows }) => [key, rows])), format);
    for (const [index, { title, rows, columns }] of sections.entries()) {
      print(`${index > 0 ? "\n" : ""}${title}\n`);
      await printTable(rows, columns);
    }
  },
});
