import { saveImages } from "../../engine/images/save.ts";
import { writeArchiveTo } from "../cli/archive-output.ts";
import { defineCommand } from "../cli/command.ts";
import { PLATFORMS_FLAG } from "./flags.ts";

export const command = defineCommand({
  summary: "Write images as an archive that Docker, Podman and OCI tools read",
  usage: "IMAGE [IMAGE...]",
  example: "save -o app.tar app:1",
  args: [1, Infinity],
  flags: {
    output: { type: "string", short: "o", value: "FILE", help: "Write to this file instead of stdout" },
    platform: PLATFORMS_FLAG,
  },
  async run({ output, platform }, names, context) {
    await writeArchiveTo(output, await saveImages(context, { names, platform: platform.join() }));
  },
});
