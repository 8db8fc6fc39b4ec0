import { processTable } from "../../runtime/container/process-table.ts";
import { recordContainerEvent, requireContainer } from "../../runtime/records/containers.ts";
import { defineCommand } from "../cli/command.ts";
import { print, printable } from "../cli/output.ts";
import { alignColumns } from "../format/columns.ts";
import { parseLayout } from "./top-options.ts";

/** Docker's columns are at least 20 wide here, gap included. */
const LEAST_TITLE_WIDTH = 17;

export const command = defineCommand({
  summary: "List a container's processes",
  usage: "CONTAINER [PS_OPTION...]",
  example: "top web -o pid,rss,args --sort -rss",
  args: [1, Infinity],
  stopsAtArgument: true,
  namespace: "required",
  flags: {},
  async run(_flags, [name = "", ...options]) {
    const container = requireContainer(name);
    const { columns, compare } = parseLayout(options);
    const rows = (await processTable(container)).sort(compare);
    const titles = columns.map(([title]) => title.padEnd(LEAST_TITLE_WIDTH)).join("\t");
    const lines = rows.map((row) => columns.map(([, cell]) => printable(String(cell(row)))).join("\t"));
    print(alignColumns([titles.replace(/ +$/, ""), ...lines].join("\n")));
    recordContainerEvent(container, "top");
  },
});
