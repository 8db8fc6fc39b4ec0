import { listBuildCache } from "../../engine/build/cache.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { parseFilterFlags } from "../format/filters.ts";
import { FILTER_FLAG } from "../format/flags.ts";
import { printCacheTable, totalSize } from "./cache-table.ts";

export const command = defineCommand({
  summary: "Show what the build cache holds",
  usage: "",
  example: "builder du --verbose",
  args: [0, 0],
  flags: {
    filter: { ...FILTER_FLAG, short: undefined },
    verbose: { type: "boolean", help: "Also show the step that made each entry" },
  },
  namespace: "files",
  async run({ filter, verbose }, _, context) {
    const entries = await listBuildCache(context, { filters: parseFilterFlags(filter) });
    printCacheTable(entries, verbose);
    print(`Shared:\t\t${totalSize(entries.filter(({ Shared }) => Shared))}`);
    print(`Private:\t${totalSize(entries.filter(({ Shared }) => !Shared))}`);
    print(`Reclaimable:\t${totalSize(entries.filter(({ InUse }) => !InUse))}`);
    print(`Total:\t\t${totalSize(entries)}`);
  },
});
