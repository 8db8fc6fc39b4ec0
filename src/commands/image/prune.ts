import { listed } from "../../image/list.ts";
import { pruneImages } from "../../image/remove.ts";
import { defineCommand } from "../cli/command.ts";
import { mayRemove } from "../cli/confirm.ts";
import { PRUNE_FLAGS, printReclaimed, printRemoved } from "../format/prune.ts";
import { pruneFilter } from "./filters.ts";
import { freeSpace, imageUsers } from "./holders.ts";

/** Checks the filters at once, and gives the function that removes the images and prints which. */
export function imagePruner(all: boolean | undefined, filters: string[]): () => Promise<void> {
  const everyUnused = all || filters.some((text) => /^dangling=(false|0)$/i.test(text));
  const passes = pruneFilter(filters.filter((text) => !/^dangling=(true|1|false|0)$/i.test(text)));
  return async () => {
    const removals = await pruneImages(
      (image, isDangling) => (everyUnused || isDangling) && passes(listed(image)),
      imageUsers,
    );
    const lines = removals.flatMap(({ id, untagged, deleted }) => [
      ...untagged.map((name) => `untagged: ${name}`),
      ...(deleted ? [`deleted: ${id}`] : []),
    ]);
    printRemoved("Deleted Images", { removed: lines });
  };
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
  namespace: "preferred",
  async run({ all, filter, force }) {
    const prune = imagePruner(all, filter);
    const what = all ? "images without at least one container associated to them" : "dangling images";
    if (!(await mayRemove(`all ${what}`, force))) return;
    await prune();
    printReclaimed(await freeSpace({ measure: true }));
  },
});
