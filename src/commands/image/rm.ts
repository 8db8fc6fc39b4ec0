import { programName } from "../../base/program-name.ts";
import { findImage } from "../../image/images.ts";
import { type Removal, removeImage } from "../../image/remove.ts";
import { defineCommand } from "../cli/command.ts";
import { attemptEach } from "../cli/failure.ts";
import { print, printable, tell } from "../cli/output.ts";
import { PLATFORM_FLAG } from "./flags.ts";
import { freeSpace, imageUsers } from "./holders.ts";
import { checkPlatform } from "./local.ts";

function printRemoval({ id, untagged, deleted }: Removal): void {
  for (const name of untagged) print(`Untagged: ${name}`);
  if (deleted) print(`Deleted: ${id}`);
}

export const command = defineCommand({
  summary: "Remove images, or names of images",
  usage: "IMAGE [IMAGE...]",
  example: "rmi app:1",
  args: [1, Infinity],
  flags: {
    force: { type: "boolean", short: "f", help: "Remove an image that has several names or stopped containers" },
    "no-prune": { type: "boolean", help: "Keep the image's layers until the next removal or prune" },
    platform: PLATFORM_FLAG,
  },
  namespace: "preferred",
  async run({ force = false, "no-prune": keepLayers, platform }, names) {
    const containers = imageUsers();
    const status = await attemptEach(names, async (name) => {
      const image = findImage(name);
      if (!image && force) return tell(`${programName()}: No such image: ${printable(name)}`);
      if (image) checkPlatform(image, name, platform);
      printRemoval(await removeImage(name, force, containers));
    });
    if (!keepLayers) await freeSpace();
    return status;
  },
});
