import { topContainer } from "../../engine/containers/top.ts";
import { defineCommand } from "../cli/command.ts";
import { print, printable } from "../cli/output.ts";
import { alignColumns } from "../format/columns.ts";

/** Docker's columns are at least 20 wide here, gap included. */
const LEAST_TITLE_WIDTH = 17;

export const command = defineCommand({
  summary: "List a container's processes",
  usage: "CONTAINER [PS_OPTION...]",
  example: "top web -o pid,rss,args --sort -rss",
  args: [1, Infinity],
  stopsAtArgument: true,
  namespace: "files",
  flags: {},
  async run(_flags, [name = "", ...options], context) {
    const { Titles, Processes } = await topContainer(context, { name, psArgs: options.join(" ") });
    const titles = Titles.map((title) => title.padEnd(LEAST_TITLE_WIDTH)).join("\t");
    const lines = Processes.map((cells) => cells.map(printable).join("\t"));
    print(alignColumns([titles.replace(/ +$/, ""), ...lines].join("\n")));
  },
});
