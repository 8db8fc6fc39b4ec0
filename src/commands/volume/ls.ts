import { listVolumes, type Volume } from "../../runtime/volumes/records.ts";
import { volumeUsers } from "../../runtime/volumes/remove.ts";
import { defineCommand } from "../cli/command.ts";
import { compileFilters, hasLabel, parseBooleanFilter, patternFilterFor } from "../format/filters.ts";
import { FILTER_FLAG, FORMAT_FLAG } from "../format/flags.ts";
import { printList } from "../format/list.ts";
import { VOLUME_VIEW } from "./ls-view.ts";

async function volumeFilter(texts: string[]): Promise<(volume: Volume) => boolean> {
  const patternFilter = await patternFilterFor(texts);
  return compileFilters<Volume>(texts, {
    dangling(value) {
      const [wanted, users] = [parseBooleanFilter("dangling", value), volumeUsers()];
      return ({ name }) => users.has(name) !== wanted;
    },
    driver: (value) => () => value === "local",
    label: (value) => (volume) => hasLabel(volume.labels, value),
    name(value) {
      const matches = patternFilter(value);
      return ({ name }) => matches(name);
    },
  });
}

export const command = defineCommand({
  summary: "List volumes",
  usage: "",
  example: "volume ls -q --filter dangling=true",
  args: [0, 0],
  flags: { filter: FILTER_FLAG, format: FORMAT_FLAG, quiet: { type: "boolean", short: "q", help: "Print only names" } },
  run: async ({ filter, format, quiet }) =>
    printList(
      listVolumes().filter(await volumeFilter(filter)),
      VOLUME_VIEW,
      format ?? (quiet ? "{{.Name}}" : undefined),
    ),
});
