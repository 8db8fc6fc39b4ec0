import { clientConfig } from "../../engine/client/config.ts";
import { containerStats } from "../../engine/containers/stats.ts";
import { defineCommand } from "../cli/command.ts";
import { isTerminal, STDOUT, write } from "../cli/output.ts";
import { FORMAT_FLAG } from "../format/flags.ts";
import { printList } from "../format/list.ts";
import { statsView } from "./stats-view.ts";

const CLEAR_SCREEN = "\x1b[H\x1b[J";

export const command = defineCommand({
  summary: "Show what containers use, each second",
  usage: "[CONTAINER...]",
  example: "stats --no-stream --format '{{.Name}} {{.MemUsage}}'",
  args: [0, Infinity],
  namespace: "files",
  flags: {
    all: { type: "boolean", short: "a", help: "Also those that are not running" },
    format: FORMAT_FLAG,
    "no-stream": { type: "boolean", help: "Show it once" },
    "no-trunc": { type: "boolean", help: "Do not shorten ids" },
  },
  async run(flags, names, context) {
    let rounds = 0;
    for await (const samples of containerStats(context, { names, all: flags.all })) {
      if (rounds++ === 0) continue; // a share of the CPU takes two
      if (!flags["no-stream"] && isTerminal(STDOUT)) write(STDOUT, CLEAR_SCREEN);
      await printList(samples, statsView(!flags["no-trunc"]), flags.format || clientConfig().statsFormat);
      if (flags["no-stream"]) return;
    }
  },
});
