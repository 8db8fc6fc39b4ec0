import { describeVolume } from "../../runtime/volumes/describe.ts";
import { requireVolume } from "../../runtime/volumes/records.ts";
import { defineCommand } from "../cli/command.ts";
import { FORMAT_FLAG } from "../format/flags.ts";
import { printInspected } from "../format/inspect.ts";

export const command = defineCommand({
  summary: "Show volumes as JSON",
  usage: "VOLUME...",
  example: "volume inspect -f '{{.Mountpoint}}' pgdata",
  args: [1, Infinity],
  flags: { format: { ...FORMAT_FLAG, short: "f" } },
  run: ({ format }, names) => printInspected(names, (name) => describeVolume(requireVolume(name)), format),
});
