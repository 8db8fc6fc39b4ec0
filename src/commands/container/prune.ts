import { pruneContainers } from "../../runtime/container/prune.ts";
import { defineCommand } from "../cli/command.ts";
import { mayRemove } from "../cli/confirm.ts";
import { PRUNE_FLAGS, printReclaimed, printRemoved, prunableFilter } from "../format/prune.ts";

export const command = defineCommand({
  summary: "Remove all containers that are not running",
  usage: "",
  example: "container prune -f --filter until=24h",
  args: [0, 0],
  namespace: "preferred",
  flags: PRUNE_FLAGS,
  async run({ filter, force }) {
    const passes = prunableFilter(filter);
    if (!(await mayRemove("all stopped containers", force))) return;
    const pruned = await pruneContainers(
      ({ created, config }) => passes({ created, labels: config.Labels }),
      filter.length > 0,
    );
    printReclaimed(printRemoved("Deleted Containers", pruned));
  },
});
