import { buildCacheUsage } from "../../build/cache/usage.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { FILTER_FLAG } from "../format/flags.ts";
import { cacheFilter, printCacheTable, totalSize } from "./cache-table.ts";

export const command = defineCommand({
  summary: "Show what the build cache holds",
  usage: "",
  example: "builder du --verbose",
  args: [0, 0],
  flags: {
    filter: { ...FILTER_FLAG, short: undefined },
    verbose: { type: "boolean", help: "Also show the step that made each entry" },
  },
  namespace: "preferred",
  async run({ filter, verbose }) {
    const entries = buildCacheUsage().filter(cacheFilter(filter));
    printCacheTable(entries, verbose);
    print(`Shared:\t\t${totalSize(entries.filter(({ shared }) => shared))}`);
    print(`Private:\t${totalSize(entries.filter(({ shared }) => !shared))}`);
    print(`Reclaimable:\t${totalSize(entries.filter(({ inUse }) => !inUse))}`);
    print(`Total:\t\t${totalSize(entries)}`);
  },
});
