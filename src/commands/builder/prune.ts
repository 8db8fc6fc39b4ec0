import { parseSize } from "../../base/units.ts";
import { optional } from "../../base/values.ts";
import { buildCacheFilter, pruneBuildCache } from "../../engine/build/cache.ts";
import { defineCommand } from "../cli/command.ts";
import { mayRemove } from "../cli/confirm.ts";
import { print } from "../cli/output.ts";
import { parseFilterFlags } from "../format/filters.ts";
import { PRUNE_FLAGS } from "../format/prune.ts";
import { withConfiguredFilters } from "../format/prune-filters.ts";
import { printCacheTable, totalSize } from "./cache-table.ts";

export const command = defineCommand({
  summary: "Remove build cache",
  usage: "",
  example: "builder prune -f --filter until=72h",
  args: [0, 0],
  flags: {
    all: { type: "boolean", short: "a", help: "Also forget the steps whose layers an image has" },
    ...PRUNE_FLAGS,
    "keep-storage": {
      type: "string",
      aliases: ["reserved-space", "max-used-space"],
      value: "SIZE",
      help: "Keep this much of what was used last",
    },
    verbose: { type: "boolean", help: "Also show the step that made each entry" },
  },
  namespace: "files",
  async run({ all, filter, force, "keep-storage": keep, verbose }, _, context) {
    const filters = parseFilterFlags(withConfiguredFilters(filter, ["until"], ["label", "label!", "dangling"]));
    buildCacheFilter(filters); // a bad one is refused before the question
    const keepBytes = optional(keep, (text) => parseSize(text, "--keep-storage"));
    if (!(await mayRemove(`all ${all ? "" : "dangling "}build cache`, force))) return;
    const { entries: removed } = await pruneBuildCache(context, { all, keepBytes, filters });
    if (removed.length > 0) printCacheTable(removed, verbose);
    print(`Total:\t${totalSize(removed)}`);
  },
});
