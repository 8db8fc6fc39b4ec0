import { parseSize } from "../../base/units.ts";
import { pruneBuildCache } from "../../build/cache/usage.ts";
import { freeSpace } from "../../engine/images/roots.ts";
import { defineCommand } from "../cli/command.ts";
import { mayRemove } from "../cli/confirm.ts";
import { print } from "../cli/output.ts";
import { optional } from "../cli/values.ts";
import { PRUNE_FLAGS } from "../format/prune.ts";
import { cacheFilter, printCacheTable, totalSize } from "./cache-table.ts";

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
  namespace: "preferred",
  async run({ all, filter, force, "keep-storage": keep, verbose }, _args, context) {
    const passes = cacheFilter(filter);
    const keepBytes = optional(keep, (text) => parseSize(text, "--keep-storage"));
    if (!(await mayRemove(`all ${all ? "" : "dangling "}build cache`, force))) return;
    const removed = pruneBuildCache({ all, keepBytes, passes });
    await freeSpace(context);
    if (removed.length > 0) printCacheTable(removed, verbose);
    print(`Total:\t${totalSize(removed)}`);
  },
});
