import { clientConfig } from "../../engine/client/config.ts";
import { listVolumes } from "../../engine/volumes/list.ts";
import { defineCommand } from "../cli/command.ts";
import { parseFilterFlags } from "../format/filters.ts";
import { FILTER_FLAG, FORMAT_FLAG } from "../format/flags.ts";
import { printList } from "../format/list.ts";
import { VOLUME_VIEW } from "./ls-view.ts";

export const command = defineCommand({
  summary: "List volumes",
  usage: "",
  example: "volume ls -q --filter dangling=true",
  args: [0, 0],
  flags: { filter: FILTER_FLAG, format: FORMAT_FLAG, quiet: { type: "boolean", short: "q", help: "Print only names" } },
  run: async ({ filter, format, quiet }, _args, context) =>
    printList(
      await listVolumes(context, { filters: parseFilterFlags(filter) }),
      VOLUME_VIEW,
      format || (quiet ? "{{.Name}}" : clientConfig().volumesFormat),
    ),
});
