import { listed } from "../../image/list.ts";
import { pruneImages } from "../../image/remove.ts";
import { formatSize } from "../../sys/units.ts";
import { defineCommand } from "../cli/command.ts";
import { confirm } from "../cli/confirm.ts";
import { print } from "../cli/output.ts";
import { FILTER_FLAG } from "../format/flags.ts";
import { pruneFilter } from "./filters.ts";
import { freeSpace, imageUsers } from "./holders.ts";

/** Checks the filters at once, and gives the function that removes the images and prints which. */
export function imagePruner(all: boolean | undefined, filters: string[]): () => Promise<void> {
  const everyUnused = all || filters.some((text) => /^dangling=(false|0)$/i.test(text));
  const passes = pruneFilter(filters.filter((text) => !/^dangling=(true|1|false|0)$/i.test(text)));
  return async () => {
    const removals = await pruneImages((image, isDangling) => {
      const item = everyUnused || isDangling ? listed(image) : undefined;
      return item !== undefined && passes(item);
    }, imageUsers);
    const lines = removals.flatMap(({ id, untagged, deleted }) => [
      ...untagged.map((name) => `untagged: ${name}`),
      ...(deleted ? [`deleted: ${id}`] : []),
    ]);
    if (lines.length > 0) print(`Deleted Images:\n${lines.join("\n")}\n`);
  };
}

export const command = defineCommand({
  summary: "Remove unused images",
  usage: "",
  example: "image prune -a --filter until=24h",
  args: [0, 0],
  flags: {
    all: { type: "boolean", short: "a", help: "Remove every image that no container uses, tagged or not" },
    filter: { ...FILTER_FLAG, short: undefined },
    force: { type: "boolean", short: "f", help: "Do not ask first" },
  },
  namespace: "preferred",
  async run({ all, filter, force }) {
    const prune = imagePruner(all, filter);
    const what = all ? "images without at least one container associated to them" : "dangling images";
    if (!force && !(await confirm(`WARNING! This will remove all ${what}.`))) return;
    await prune();
    print(`Total reclaimed space: ${formatSize(await freeSpace({ measure: true }), 4)}`);
  },
});
