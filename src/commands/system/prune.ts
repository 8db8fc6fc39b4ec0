import { CubbyError } from "../../base/errors.ts";
import { pruneBuildCache } from "../../build/cache/usage.ts";
import { pruneContainers } from "../../engine/containers/prune.ts";
import { pruneImages } from "../../engine/images/prune.ts";
import { freeSpace } from "../../engine/images/roots.ts";
import { pruneNetworks } from "../../net/manage.ts";
import { ANONYMOUS_LABEL } from "../../runtime/volumes/records.ts";
import { pruneVolumes } from "../../runtime/volumes/remove.ts";
import { releaseReserve } from "../../store/reserve.ts";
import { defineCommand } from "../cli/command.ts";
import { mayRemove } from "../cli/confirm.ts";
import { parseFilterFlags } from "../format/filters.ts";
import { PRUNE_FLAGS, printReclaimed, printRemoved, prunableFilter } from "../format/prune.ts";
import { imagePruneFilters, printPrunedImages } from "../image/prune.ts";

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
  namespace: "preferred",
  async run({ all, filter, force, volumes }, _args, context) {
    const passes = prunableFilter(filter);
    if (volumes && filter.some((text) => /^until=/i.test(text))) {
      const hint = "Prune the volumes apart, with 'cubby volume prune'.";
      throw new CubbyError("BAD_FILTER", 'the "until" filter is not supported with "--volumes"', { hint });
    }
    if (!(await mayRemove(whatGoes(all, volumes, filter), force))) return;
    releaseReserve();
    const containers = await pruneContainers(context, { filters: parseFilterFlags(filter) });
    let bytes = printRemoved("Deleted Containers", {
      removed: containers.ContainersDeleted,
      bytes: containers.SpaceReclaimed,
    });
    printRemoved("Deleted Networks", { removed: await pruneNetworks(passes) });
    if (volumes) {
      const pruned = await pruneVolumes((volume) => ANONYMOUS_LABEL in volume.labels && passes(volume));
      bytes += printRemoved("Deleted Volumes", pruned);
    }
    bytes += printPrunedImages(await pruneImages(context, { filters: imagePruneFilters(all, filter) }));
    const cache = pruneBuildCache({ all, passes: ({ lastUsed }) => passes({ created: lastUsed }) });
    printRemoved("Deleted build cache objects", { removed: cache.map(({ id }) => id) });
    // The layers among them are counted as they are collected.
    for (const { type, size } of cache) if (type !== "regular") bytes += size;
    printReclaimed(bytes + (await freeSpace(context, { measure: true })));
  },
});
