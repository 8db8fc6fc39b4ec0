import { warn } from "../../base/diagnostics.ts";
import { optional, parseInteger } from "../../base/values.ts";
import { clientConfig } from "../../engine/client/config.ts";
import { listContainerIds, listContainers } from "../../engine/containers/list.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { enterNamespace } from "../cli/process-arguments.ts";
import { parseFilterFlags } from "../format/filters.ts";
import { FILTER_FLAG, FORMAT_FLAG } from "../format/flags.ts";
import { printList } from "../format/list.ts";
import { containerView } from "./ps-view.ts";

export const command = defineCommand({
  summary: "List containers",
  usage: "",
  example: "ps -a --filter status=exited --format '{{.Names}}'",
  args: [0, 0],
  flags: {
    all: { type: "boolean", short: "a", help: "Also those that are not running" },
    filter: FILTER_FLAG,
    format: FORMAT_FLAG,
    last: { type: "string", short: "n", value: "N", help: "Only the newest N, running or not" },
    latest: { type: "boolean", short: "l", help: "Only the newest, running or not" },
    "no-trunc": { type: "boolean", help: "Do not shorten ids and commands" },
    quiet: { type: "boolean", short: "q", help: "Print only ids" },
    size: { type: "boolean", short: "s", help: "Show how much each has written" },
  },
  async run(flags, _args, context) {
    const format = flags.format || (flags.quiet ? undefined : clientConfig().psFormat);
    const withSize = flags.size ?? /\.Size\b/.test(format ?? "");
    if (withSize) await enterNamespace("files");
    const limit = optional(flags.last, (text) => parseInteger(text, "--last")) ?? (flags.latest ? 1 : 0);
    const request = { all: flags.all, limit, size: withSize, filters: parseFilterFlags(flags.filter) };
    const truncate = !flags["no-trunc"];
    if (!flags.quiet)
      return printList(await listContainers(context, request), containerView(truncate, withSize), format);
    const ids = await listContainerIds(context, request);
    if (flags.format) warn("Ignoring custom format, because both --format and --quiet are set.");
    if (ids.length > 0) print(ids.map((id) => (truncate ? id.slice(0, 12) : id)).join("\n"));
  },
});
