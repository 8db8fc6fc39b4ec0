import { pruneVolumes, volumePruneFilter } from "../../engine/volumes/remove.ts";
import { defineCommand } from "../cli/command.ts";
import { mayRemove } from "../cli/confirm.ts";
import { parseFilterFlags } from "../format/filters.ts";
import { PRUNE_FLAGS, printReclaimed, printRemoved } from "../format/prune.ts";
import { withConfiguredFilters } from "../format/prune-filters.ts";

export const command = defineCommand({
  summary: "Remove anonymous volumes that no container uses",
  usage: "",
  example: "volume prune -af",
  args: [0, 0],
  namespace: "files",
  flags: { all: { type: "boolean", short: "a", help: "Remove unused named volumes too" }, ...PRUNE_FLAGS },
  async run({ all, filter, force }, _args, context) {
    const texts = withConfiguredFilters(filter, ["label", "label!", "all"]);
    const filters = parseFilterFlags(all ? [...texts, "all=true"] : texts);
    const what = `${volumePruneFilter(filters).all ? "all" : "anonymous"} local volumes not used by at least one container`;
    if (!(await mayRemove(what, force))) return;
    const { VolumesDeleted, SpaceReclaimed } = await pruneVolumes(context, { filters });
    printRemoved("Deleted Volumes", { removed: VolumesDeleted });
    printReclaimed(SpaceReclaimed);
  },
});
