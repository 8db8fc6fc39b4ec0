import { describeVolume } from "../../runtime/volumes/describe.ts";
import { requireVolume } from "../../runtime/volumes/records.ts";
import { defineCommand } from "../cli/command.ts";
import { OBJECT_FORMAT_FLAG } from "../format/flags.ts";
import { printInspected } from "../format/inspect.ts";

export const command = defineCommand({
  summary: "Show volumes as JSON",
  usage: "VOLUME...",
  example: "volume inspect -f '{{.Mountpoint}}' pgdata",
  args: [1, Infinity],
  flags: { format: OBJECT_FORMAT_FLAG },
  run: ({ format }, names) => printInspected(names, (name) => describeVolume(requireVolume(name)), format),
});
