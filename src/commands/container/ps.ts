import { warn } from "../../base/diagnostics.ts";
import { listContainers } from "../../runtime/records/containers.ts";
import { isActive, readState } from "../../runtime/records/state.ts";
import { defineCommand } from "../cli/command.ts";
import { enterNamespace } from "../cli/process-arguments.ts";
import { optional, parseInteger } from "../cli/values.ts";
import { FILTER_FLAG, FORMAT_FLAG } from "../format/flags.ts";
import { printList } from "../format/list.ts";
import { containerView, type Row } from "./ps-view.ts";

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
  async run(flags) {
    const withSize = flags.size ?? /\.Size\b/.test(flags.format ?? "");
    if (withSize) await enterNamespace("preferred");
    const last = optional(flags.last, (text) => parseInteger(text, "--last")) ?? (flags.latest ? 1 : 0);
    const all = flags.all || last > 0 || flags.filter.some((filter) => /^status=/i.test(filter));
    const matches =
      flags.filter.length > 0 ? await (await import("./ps-filters.ts")).containerFilter(flags.filter) : () => true;
    const rows = listContainers()
      .map((container): Row => ({ container, state: readState(container.id) }))
      .filter((row) => (all || isActive(row.state)) && matches(row))
      .slice(0, last > 0 ? last : undefined);
    if (withSize) {
      const { containerSize } = await import("../../runtime/container/size.ts");
      for (const row of rows) row.size = await containerSize(row.container);
    }
    if (flags.quiet && flags.format) warn("Ignoring custom format, because both --format and --quiet are set.");
    await printList(rows, containerView(!flags["no-trunc"], withSize), flags.quiet ? "{{.ID}}" : flags.format);
  },
});
