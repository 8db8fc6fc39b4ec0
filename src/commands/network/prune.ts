import { pruneFilter } from "../../engine/filters.ts";
import { pruneNetworks } from "../../engine/networks/remove.ts";
import { defineCommand } from "../cli/command.ts";
import { mayRemove } from "../cli/confirm.ts";
import { parseFilterFlags } from "../format/filters.ts";
import { PRUNE_FLAGS, printRemoved } from "../format/prune.ts";
import { withConfiguredFilters } from "../format/prune-filters.ts";

export const command = defineCommand({
  summary: "Remove the networks that no running container is on",
  usage: "",
  example: "network prune -f --filter until=24h",
  args: [0, 0],
  flags: PRUNE_FLAGS,
  async run({ filter, force }, _args, context) {
    const filters = parseFilterFlags(withConfiguredFilters(filter));
    pruneFilter(filters); // a bad one is refused before the question
    if (!(await mayRemove("all custom networks not used by at least one container", force))) return;
    const { NetworksDeleted } = await pruneNetworks(context, { filters });
    printRemoved("Deleted Networks", { removed: NetworksDeleted });
  },
});
