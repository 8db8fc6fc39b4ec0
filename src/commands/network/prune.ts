import { pruneNetworks } from "../../net/manage.ts";
import { defineCommand } from "../cli/command.ts";
import { mayRemove } from "../cli/confirm.ts";
import { PRUNE_FLAGS, printRemoved, prunableFilter } from "../format/prune.ts";

export const command = defineCommand({
  summary: "Remove the networks that no running container is on",
  usage: "",
  example: "network prune -f --filter until=24h",
  args: [0, 0],
  flags: PRUNE_FLAGS,
  async run({ filter, force }) {
    const passes = prunableFilter(filter);
    const what = "all custom networks not used by at least one container";
    if (await mayRemove(what, force)) printRemoved("Deleted Networks", { removed: await pruneNetworks(passes) });
  },
});
