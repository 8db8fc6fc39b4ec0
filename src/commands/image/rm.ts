import { hasCode } from "../../base/errors.ts";
import { programName } from "../../base/program-name.ts";
import { removeImages } from "../../engine/images/remove.ts";
import { defineCommand } from "../cli/command.ts";
import { reportFailure } from "../cli/failure.ts";
import { print, printable, tell } from "../cli/output.ts";
import { PLATFORMS_FLAG } from "./flags.ts";

export const command = defineCommand({
  summary: "Remove images, or names of images",
  usage: "IMAGE [IMAGE...]",
  example: "rmi app:1",
  args: [1, Infinity],
  flags: {
    force: { type: "boolean", short: "f", help: "Remove an image that has several names or stopped containers" },
    "no-prune": { type: "boolean", help: "Keep the image's layers until the next removal or prune" },
    platform: PLATFORMS_FLAG,
  },
  namespace: "files",
  async run({ force, "no-prune": noPrune, platform }, names, context) {
    let status = 0;
    for await (const outcome of removeImages(context, { names, force, noPrune, platform: platform.join() })) {
      if ("removed" in outcome) {
        for (const item of outcome.removed)
          print("Deleted" in item ? `Deleted: ${item.Deleted}` : `Untagged: ${item.Untagged}`);
      } else if (force && hasCode(outcome.error, "NO_SUCH_IMAGE")) {
        tell(`${programName()}: No such image: ${printable(outcome.name)}`);
      } else {
        reportFailure(outcome.error);
        status = 1;
      }
    }
    return status;
  },
});
