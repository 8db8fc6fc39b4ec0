import { pruneBuildCache } from "../../build/cache/usage.ts";
import { pruneContainers } from "../../runtime/container/prune.ts";
import { ANONYMOUS_LABEL } from "../../runtime/volumes/records.ts";
import { pruneVolumes } from "../../runtime/volumes/remove.ts";
import { CubbyError } from "../../sys/errors.ts";
import { formatSize } from "../../sys/units.ts";
import { defineCommand } from "../cli/command.ts";
import { confirm } from "../cli/confirm.ts";
import { print } from "../cli/output.ts";
import { compileFilters, hasLabel } from "../format/filters.ts";
import { FILTER_FLAG } from "../format/flags.ts";
import { parseTime } from "../format/time.ts";
import { freeSpace } from "../image/holders.ts";
import { imagePruner } from "../image/prune.ts";

interface Prunable {
  created: string;
  labels?: Record<string, string> | null;
}

function commonFilter(texts: string[]): (item: Prunable) => boolean {
  return compileFilters<Prunable>(texts, {
    label: (value) => (item) => hasLabel(item.labels, value),
    "label!": (value) => (item) => !hasLabel(item.labels, value),
    until(value) {
      const milliseconds = Number(parseTime(value)) / 1e6;
      return (item) => Date.parse(item.created) < milliseconds;
    },
  });
}

function warning(all: boolean | undefined, volumes: boolean | undefined, filters: string[]): string {
  const items = [
    "all stopped containers",
    "all networks not used by at least one container",
    ...(volumes ? ["all anonymous volumes not used by at least one container"] : []),
    all ? "all images without at least one container associated to them" : "all dangling images",
    all ? "all build cache" : "unused build cache",
  ];
  const list = (lines: string[]): string => lines.map((line) => `  - ${line}\n`).join("");
  const narrowed = filters.length > 0 ? `\n  Items to be pruned will be filtered with:\n${list(filters)}` : "";
  return `WARNING! This will remove:\n${list(items)}${narrowed}`;
}

/** Returns the bytes that went. */
function printRemoved(title: string, { removed, bytes = 0 }: { removed: string[]; bytes?: number }): number {
  if (removed.length > 0) print(`${title}:\n${removed.join("\n")}\n`);
  return bytes;
}

export const command = defineCommand({
  summary: "Remove stopped containers, and unused networks, images and build cache",
  usage: "",
  example: "system prune -af",
  args: [0, 0],
  flags: {
    all: { type: "boolean", short: "a", help: "Remove every unused image, tagged or not, and all build cache" },
    filter: { ...FILTER_FLAG, short: undefined },
    force: { type: "boolean", short: "f", help: "Do not ask first" },
    volumes: { type: "boolean", help: "Remove unused anonymous volumes too" },
  },
  namespace: "preferred",
  async run({ all, filter, force, volumes }) {
    const passes = commonFilter(filter);
    if (volumes && filter.some((text) => /^until=/i.test(text))) {
      const hint = "Prune the volumes apart, with 'cubby volume prune'.";
      throw new CubbyError("BAD_FILTER", 'the "until" filter is not supported with "--volumes"', { hint });
    }
    const pruneImages = imagePruner(all, filter);
    if (!force && !(await confirm(warning(all, volumes, filter)))) return;
    const containers = await pruneContainers(({ created, config }) => passes({ created, labels: config.Labels }));
    let bytes = printRemoved("Deleted Containers", containers);
    if (volumes) {
      const pruned = await pruneVolumes((volume) => ANONYMOUS_LABEL in volume.labels && passes(volume));
      bytes += printRemoved("Deleted Volumes", pruned);
    }
    await pruneImages();
    const cache = pruneBuildCache({ all, passes: ({ lastUsed }) => passes({ created: lastUsed }) });
    printRemoved("Deleted build cache objects", { removed: cache.map(({ id }) => id) });
    // The layers among them are counted as they are collected.
    for (const { type, size } of cache) if (type !== "regular") bytes += size;
    print(`Total reclaimed space: ${formatSize(bytes + (await freeSpace({ measure: true })), 4)}`);
  },
});
