import { inspectImage } from "../../engine/images/inspect.ts";
import { defineCommand } from "../cli/command.ts";
import { OBJECT_FORMAT_FLAG } from "../format/flags.ts";
import { printInspected } from "../format/inspect.ts";
import { PLATFORM_FLAG } from "./flags.ts";

export const command = defineCommand({
  summary: "Show the details of images",
  usage: "IMAGE [IMAGE...]",
  example: "image inspect -f '{{.Config.Cmd}}' debian",
  args: [1, Infinity],
  flags: { format: OBJECT_FORMAT_FLAG, platform: PLATFORM_FLAG },
  run({ format, platform }, names, context) {
    return printInspected(names, (name) => inspectImage(context, { name, platform }), format);
  },
});
