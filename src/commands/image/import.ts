import { isWebAddress, withoutCredentials } from "../../build/remote/address.ts";
import { importImage } from "../../image/import.ts";
import { parseTag } from "../../image/names.ts";
import { defineCommand } from "../cli/command.ts";
import { openInput } from "../cli/input.ts";
import { print } from "../cli/output.ts";
import { chosenPlatform, PLATFORM_FLAG } from "./flags.ts";

export const command = defineCommand({
  summary: "Make an image of one layer from a tar archive",
  usage: "FILE|URL|- [REPOSITORY[:TAG]]",
  example: "import -c 'CMD [\"sh\"]' rootfs.tar.gz base:1",
  args: [1, 2],
  flags: {
    change: { type: "list", short: "c", value: "INSTRUCTION", help: "Apply a Dockerfile instruction to the image" },
    message: { type: "string", short: "m", value: "TEXT", help: "Set the comment in the image's history" },
    platform: { ...PLATFORM_FLAG, help: "Mark the image as being for this platform" },
  },
  namespace: "preferred",
  async run({ change, message, platform }, [source = "-", name], context) {
    const options = {
      references: name ? [parseTag(name)] : [],
      config: change.length > 0 ? (await import("../../build/config-changes.ts")).applyChanges({}, change) : {},
      comment: message || `Imported from ${isWebAddress(source) ? withoutCredentials(source) : "-"}`,
      platform: chosenPlatform(platform),
    };
    const archive = isWebAddress(source)
      ? (await import("../../image/fetch-url.ts")).fetchUrl(context, source)
      : openInput(source);
    print((await importImage(context, archive, options)).id);
  },
});
