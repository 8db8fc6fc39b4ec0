import { warn } from "../../base/diagnostics.ts";
import { prefixed } from "../../base/errors.ts";
import { parseTime } from "../../base/time.ts";
import { logPrefixer } from "../../engine/containers/log-prefix.ts";
import { containerLogs } from "../../engine/containers/logs.ts";
import { defineCommand } from "../cli/command.ts";
import { STDERR, STDOUT, write } from "../cli/output.ts";

export function parseTail(text = "all"): number | undefined {
  if (/^\+?\d+$/.test(text)) return Number(text);
  if (!/^(?:all|-\d+|)$/.test(text)) warn(`--tail ${text} is not a number, so all lines are shown.`);
  return undefined;
}

export const command = defineCommand({
  summary: "Show a container's output",
  usage: "CONTAINER",
  example: "logs -f --tail 20 web",
  args: [1, 1],
  flags: {
    follow: { type: "boolean", short: "f", help: "Keep showing output until the container stops" },
    tail: { type: "string", short: "n", value: "N|all", help: "Show only the last N lines" },
    since: {
      type: "string",
      value: "TIME",
      help: "Start at a time, such as 2024-05-01T13:00:00Z, or 10m for 10 minutes ago",
    },
    until: { type: "string", value: "TIME", help: "End at a time" },
    timestamps: { type: "boolean", short: "t", help: "Show the time of each line" },
    details: { type: "boolean", help: "Show the labels, variables and tag that --log-opt chose" },
  },
  async run(flags, [name = ""], context) {
    const [since, until] = (["since", "until"] as const).map((name) => {
      try {
        return parseTime(flags[name] || "0");
      } catch (cause) {
        throw prefixed(`invalid value for "${name}"`, cause);
      }
    });
    const { batches } = containerLogs(context, {
      name,
      follow: flags.follow,
      tail: parseTail(flags.tail),
      since,
      until,
    });
    const prefixOf = logPrefixer(flags.timestamps, flags.details);
    for await (const entries of batches) {
      let text = "";
      for (const [index, entry] of entries.entries()) {
        text += prefixOf(entry) + entry.log;
        if (entries[index + 1]?.stream === entry.stream) continue;
        write(entry.stream === "stderr" ? STDERR : STDOUT, text);
        text = "";
      }
    }
  },
});
