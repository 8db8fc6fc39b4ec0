import { pruneBuildCache } from "../../build/cache/usage.ts";
import { parseSize } from "../../sys/units.ts";
import { defineCommand } from "../cli/command.ts";
import { confirm } from "../cli/confirm.ts";
import { print } from "../cli/output.ts";
import { optional } from "../cli/values.ts";
import { FILTER_FLAG } from "../format/flags.ts";
import { freeSpace } from "../image/holders.ts";
import { cacheFilter, printCacheTable, totalSize } from "./cache-table.ts";

export const command = defineCommand({
  summary: "Remove build cache",
  usage: "",
  example: "builder prune -f --filter until=72h",
  args: [0, 0],
  flags: {
    all: { type: "boolean", short: "a", help: "Also forget the steps whose layers an image has" },
    filter: { ...FILTER_FLAG, short: undefined },
    force: { type: "boolean", short: "f", help: "Do not ask first" },
    "keep-storage": {
      type: "string",
      aliases: ["reserved-space", "max-used-space"],
      value: "SIZE",
      help: "Keep this much of what was used last",
    },
    verbose: { type: "boolean", help: "Also show the step that made each entry" },
  },
  namespace: "preferred",
  async run({ all, filter, force, "keep-storage": keep, verbose }) {
    const passes = cacheFilter(filter);
    const keepBytes = optional(keep, (text) => parseSize(text, "--keep-storage"));
    if (!force && !(await confirm(`WARNING! This will remove all ${all ? "" : "dangling "}build cache.`))) return;
    const removed = pruneBuildCache({ all, keepBytes, passes });
    await freeSpace();
    if (removed.length > 0) printCacheTable(removed, verbose);
    print(`Total:\t${totalSize(removed)}`);
  },
});
