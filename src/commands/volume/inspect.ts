import { inspectVolume } from "../../engine/volumes/inspect.ts";
import { defineCommand } from "../cli/command.ts";
import { OBJECT_FORMAT_FLAG } from "../format/flags.ts";
import { printInspected } from "../format/inspect.ts";

export const command = defineCommand({
  summary: "Show volumes as JSON",
  usage: "VOLUME...",
  example: "volume inspect -f '{{.Mountpoint}}' pgdata",
  args: [1, Infinity],
  flags: { format: OBJECT_FORMAT_FLAG },
  run: ({ format }, names, context) => printInspected(names, (name) => inspectVolume(context, { name }), format),
});
