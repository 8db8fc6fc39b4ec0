import { pruneContainers } from "../../engine/containers/prune.ts";
import { pruneFilter } from "../../engine/filters.ts";
import { defineCommand } from "../cli/command.ts";
import { mayRemove } from "../cli/confirm.ts";
import { parseFilterFlags } from "../format/filters.ts";
import { PRUNE_FLAGS, printReclaimed, printRemoved } from "../format/prune.ts";
import { withConfiguredFilters } from "../format/prune-filters.ts";

export const command = defineCommand({
  summary: "Remove all containers that are not running",
  usage: "",
  example: "container prune -f --filter until=24h",
  args: [0, 0],
  namespace: "files",
  flags: PRUNE_FLAGS,
  async run({ filter, force }, _args, context) {
    const filters = parseFilterFlags(withConfiguredFilters(filter));
    pruneFilter(filters); // a bad one is refused before the question
    if (!(await mayRemove("all stopped containers", force))) return;
    const { ContainersDeleted, SpaceReclaimed } = await pruneContainers(context, { filters });
    printRemoved("Deleted Containers", { removed: ContainersDeleted });
    printReclaimed(SpaceReclaimed);
  },
});
