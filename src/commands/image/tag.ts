import { tagImage } from "../../engine/images/tag.ts";
import { defineCommand } from "../cli/command.ts";

export const command = defineCommand({
  summary: "Give an image another name",
  usage: "SOURCE_IMAGE[:TAG] TARGET_IMAGE[:TAG]",
  example: "tag app localhost:5000/app:1",
  args: [2, 2],
  flags: {},
  run: (_flags, [name = "", target = ""], context) => tagImage(context, { name, target }),
});
