import { describeImage } from "../../image/describe.ts";
import { requireImage } from "../../image/images.ts";
import { defineCommand } from "../cli/command.ts";
import { OBJECT_FORMAT_FLAG } from "../format/flags.ts";
import { printInspected } from "../format/inspect.ts";
import { PLATFORM_FLAG } from "./flags.ts";
import { checkPlatform } from "./local.ts";

export const command = defineCommand({
  summary: "Show the details of images",
  usage: "IMAGE [IMAGE...]",
  example: "image inspect -f '{{.Config.Cmd}}' debian",
  args: [1, Infinity],
  flags: { format: OBJECT_FORMAT_FLAG, platform: PLATFORM_FLAG },
  run({ format, platform }, names) {
    return printInspected(names, (name) => describeImage(checkPlatform(requireImage(name), name, platform)), format);
  },
});
