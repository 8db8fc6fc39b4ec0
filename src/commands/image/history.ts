import { formatAgo } from "../../base/time.ts";
import { formatSize } from "../../base/units.ts";
import { imageHistory } from "../../engine/images/history.ts";
import { shortId } from "../../image/oci.ts";
import { defineCommand } from "../cli/command.ts";
import { printable } from "../cli/output.ts";
import { FORMAT_FLAG } from "../format/flags.ts";
import { printRows } from "../format/list.ts";
import { PLATFORM_FLAG } from "./flags.ts";

const WIDEST_COMMAND = 45;
const HEADERS = {
  ID: "IMAGE",
  CreatedSince: "CREATED",
  CreatedAt: "CREATED AT",
  CreatedBy: "CREATED BY",
  Size: "SIZE",
  Comment: "COMMENT",
};

function shortened(text: string): string {
  const characters = [...text];
  return characters.length > WIDEST_COMMAND ? `${characters.slice(0, WIDEST_COMMAND - 1).join("")}…` : text;
}

export const command = defineCommand({
  summary: "Show the steps that made an image",
  usage: "IMAGE",
  example: "history app:1",
  args: [1, 1],
  flags: {
    format: FORMAT_FLAG,
    human: { type: "boolean", short: "H", help: "Print sizes and dates for people to read (the default)" },
    "no-trunc": { type: "boolean", help: "Do not shorten ids and commands" },
    platform: PLATFORM_FLAG,
    quiet: { type: "boolean", short: "q", help: "Print only image ids" },
  },
  async run({ format, human = true, "no-trunc": whole, platform, quiet }, [name = ""], context) {
    const history = await imageHistory(context, { name, platform });
    const rows = history.map(({ Id, CreatedAt: created, CreatedBy, Size, Comment }) => {
      const step = printable(CreatedBy.replaceAll("\t", " "));
      const createdAt = new Date(Date.parse(created) || 0).toISOString().replace(/\.\d+/, "");
      return {
        ID: whole || Id === "<missing>" ? Id : shortId(Id),
        CreatedSince: human ? formatAgo(created) : createdAt,
        CreatedAt: createdAt,
        CreatedBy: whole ? step : shortened(step),
        Size: human ? formatSize(Size) : String(Size),
        Comment: printable(Comment),
      };
    });
    const table = quiet ? "{{.ID}}" : "table {{.ID}}\t{{.CreatedSince}}\t{{.CreatedBy}}\t{{.Size}}\t{{.Comment}}";
    await printRows(rows, { table, headers: HEADERS }, format);
  },
});
