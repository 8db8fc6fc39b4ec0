import { checkSystemPrune, type Pruned, pruneSystem } from "../../engine/system/prune.ts";
import { defineCommand } from "../cli/command.ts";
import { mayRemove } from "../cli/confirm.ts";
import { parseFilterFlags } from "../format/filters.ts";
import { PRUNE_FLAGS, printReclaimed, printRemoved } from "../format/prune.ts";
import { withConfiguredFilters } from "../format/prune-filters.ts";
import { printPrunedImages } from "../image/prune.ts";

function printPruned(pruned: Pruned): void {
  if ("ContainersDeleted" in pruned) printRemoved("Deleted Containers", { removed: pruned.ContainersDeleted });
  else if ("NetworksDeleted" in pruned) printRemoved("Deleted Networks", { removed: pruned.NetworksDeleted });
  else if ("VolumesDeleted" in pruned) printRemoved("Deleted Volumes", { removed: pruned.VolumesDeleted });
  else if ("ImagesDeleted" in pruned) printPrunedImages({ ...pruned, SpaceReclaimed: 0 });
  else printRemoved("Deleted build cache objects", { removed: pruned.CachesDeleted });
}

function whatGoes(all: boolean | undefined, volumes: boolean | undefined, filters: string[]): string {
  const items = [
    "all stopped containers",
    "all networks not used by at least one container",
    ...(volumes ? ["all anonymous volumes not used by at least one container"] : []),
    all ? "all images without at least one container associated to them" : "all dangling images",
    all ? "all build cache" : "unused build cache",
  ];
  const list = (lines: string[]): string => lines.map((line) => `  - ${line}\n`).join("");
  const narrowed = filters.length > 0 ? `\n  Items to be pruned will be filtered with:\n${list(filters)}` : "";
  return `\n${list(items)}${narrowed}`;
}

export const command = defineCommand({
  summary: "Remove stopped containers, and unused networks, images and build cache",
  usage: "",
  example: "system prune -af",
  args: [0, 0],
  flags: {
    all: { type: "boolean", short: "a", help: "Remove every unused image, tagged or not, and all build cache" },
    ...PRUNE_FLAGS,
    volumes: { type: "boolean", help: "Remove unused anonymous volumes too" },
  },
  namespace: "files",
  async run({ all, filter, force, volumes }, _, context) {
    const texts = withConfiguredFilters(filter);
    const request = { all, volumes, filters: parseFilterFlags(texts) };
    checkSystemPrune(request);
    if (!(await mayRemove(whatGoes(all, volumes, texts), force))) return;
    printReclaimed((await pruneSystem(context, request, printPruned)).SpaceReclaimed);
  },
});
