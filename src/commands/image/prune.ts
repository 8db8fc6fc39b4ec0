import type { Filters } from "../../engine/filters.ts";
import { checkImagePruneFilters, type PruneImagesResult, pruneImages } from "../../engine/images/prune.ts";
import { defineCommand } from "../cli/command.ts";
import { mayRemove } from "../cli/confirm.ts";
import { parseFilterFlags } from "../format/filters.ts";
import { PRUNE_FLAGS, printReclaimed, printRemoved } from "../format/prune.ts";
import { withConfiguredFilters } from "../format/prune-filters.ts";

export function imagePruneFilters(all: boolean | undefined, texts: string[]): Filters {
  return parseFilterFlags(all ? [...texts, "dangling=false"] : texts);
}

/** Returns the bytes that went. */
export function printPrunedImages({ ImagesDeleted, SpaceReclaimed }: PruneImagesResult): number {
  const removed = ImagesDeleted.map((item) =>
    "Deleted" in item ? `deleted: ${item.Deleted}` : `untagged: ${item.Untagged}`,
  );
  return printRemoved("Deleted Images", { removed, bytes: SpaceReclaimed });
}

export const command = defineCommand({
  summary: "Remove unused images",
  usage: "",
  example: "image prune -a --filter until=24h",
  args: [0, 0],
  flags: {
    all: { type: "boolean", short: "a", help: "Remove every image that no container uses, tagged or not" },
    ...PRUNE_FLAGS,
  },
  namespace: "files",
  async run({ all, filter, force }, _args, context) {
    const filters = imagePruneFilters(all, withConfiguredFilters(filter, ["label", "label!", "until", "dangling"]));
    checkImagePruneFilters(filters);
    const what = all ? "images without at least one container associated to them" : "dangling images";
    if (!(await mayRemove(`all ${what}`, force))) return;
    printReclaimed(printPrunedImages(await pruneImages(context, { filters })));
  },
});
