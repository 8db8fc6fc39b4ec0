import { addImage } from "../../image/images.ts";
import { parseTag } from "../../image/names.ts";
import { pinImage } from "../../image/obtain.ts";
import { defineCommand } from "../cli/command.ts";

export const command = defineCommand({
  summary: "Give an image another name",
  usage: "SOURCE_IMAGE[:TAG] TARGET_IMAGE[:TAG]",
  example: "tag app localhost:5000/app:1",
  args: [2, 2],
  flags: {},
  async run(_flags, [source = "", target = ""], context) {
    const reference = parseTag(target);
    await addImage(await pinImage(context, source), [reference]);
  },
});
