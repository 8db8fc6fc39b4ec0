import { warn } from "../../base/diagnostics.ts";
import type { LogEntry } from "../../runtime/logs/files/json-log.ts";
import { readLog } from "../../runtime/logs/read.ts";
import { requireContainer } from "../../runtime/records/containers.ts";
import { defineCommand } from "../cli/command.ts";
import { STDERR, STDOUT, write } from "../cli/output.ts";
import { parseTime } from "../format/time.ts";

function parseTail(text = "all"): number | undefined {
  if (/^\+?\d+$/.test(text)) return Number(text);
  if (!/^(?:all|-\d+|)$/.test(text)) warn(`--tail ${text} is not a number, so all lines are shown.`);
  return undefined;
}

function detailsOf({ attrs = {} }: LogEntry): string {
  return Object.entries(attrs)
    .map((pair) => new URLSearchParams([pair]))
    .join(",");
}

/** The pieces of a long line share their time, and only the first gets a prefix. */
function prefixer(timestamps = false, details = false): (entry: LogEntry) => string {
  const unfinished = new Map<string, string | undefined>();
  return (entry) => {
    const continues = unfinished.get(entry.stream) === entry.time;
    unfinished.set(entry.stream, entry.log.endsWith("\n") ? undefined : entry.time);
    return continues ? "" : (timestamps ? `${entry.time} ` : "") + (details ? `${detailsOf(entry)} ` : "");
  };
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
  async run(flags, [name = ""]) {
    // For Docker, a time of 0 is no limit.
    const [since, until] = [flags.since, flags.until].map((text) => parseTime(text || "0") || undefined);
    const query = { follow: flags.follow, tail: parseTail(flags.tail), since, until };
    const prefixOf = flags.timestamps || flags.details ? prefixer(flags.timestamps, flags.details) : () => "";
    for await (const entries of readLog(requireContainer(name), query)) {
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
