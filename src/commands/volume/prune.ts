import { ANONYMOUS_LABEL } from "../../runtime/volumes/records.ts";
import { pruneVolumes } from "../../runtime/volumes/remove.ts";
import { defineCommand } from "../cli/command.ts";
import { mayRemove } from "../cli/confirm.ts";
import { parseBooleanFilter, parseFilters } from "../format/filters.ts";
import { PRUNE_FLAGS, printReclaimed, printRemoved, prunableFilter } from "../format/prune.ts";

export const command = defineCommand({
  summary: "Remove anonymous volumes that no container uses",
  usage: "",
  example: "volume prune -af",
  args: [0, 0],
  namespace: "preferred",
  flags: { all: { type: "boolean", short: "a", help: "Remove unused named volumes too" }, ...PRUNE_FLAGS },
  async run({ all, filter, force }) {
    const byFilter = parseFilters(filter, ["all", "label", "label!"]).get("all");
    const named = all || byFilter?.some((value) => parseBooleanFilter("all", value));
    const passes = prunableFilter(filter.filter((text) => !/^all=/i.test(text)));
    const what = `${named ? "all" : "anonymous"} local volumes not used by at least one container`;
    if (!(await mayRemove(what, force))) return;
    const pruned = await pruneVolumes((volume) => (named || ANONYMOUS_LABEL in volume.labels) && passes(volume));
    printReclaimed(printRemoved("Deleted Volumes", pruned));
  },
});
