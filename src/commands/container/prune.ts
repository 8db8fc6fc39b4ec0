import { pruneContainers } from "../../runtime/container/prune.ts";
import type { Container } from "../../runtime/records/containers.ts";
import { defineCommand } from "../cli/command.ts";
import { mayRemove } from "../cli/confirm.ts";
import { PRUNE_FLAGS, printReclaimed, printRemoved, prunableFilter } from "../format/prune.ts";

/** Checks the filters, and gives the function that prunes, prints what went and resolves with the bytes freed. */
export function containerPruner(filters: string[]): () => Promise<number> {
  const passes = prunableFilter(filters);
  const wanted = ({ created, config }: Container): boolean => passes({ created, labels: config.Labels });
  return async () => printRemoved("Deleted Containers", await pruneContainers(wanted, filters.length > 0));
}

export const command = defineCommand({
  summary: "Remove all containers that are not running",
  usage: "",
  example: "container prune -f --filter until=24h",
  args: [0, 0],
  namespace: "preferred",
  flags: PRUNE_FLAGS,
  async run({ filter, force }) {
    const prune = containerPruner(filter);
    if (await mayRemove("all stopped containers", force)) printReclaimed(await prune());
  },
});
