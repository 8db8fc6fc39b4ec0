import { isWebAddress } from "../../build/remote/address.ts";
import { importImage } from "../../engine/images/import.ts";
import { defineCommand } from "../cli/command.ts";
import { openInput } from "../cli/input.ts";
import { print } from "../cli/output.ts";
import { PLATFORM_FLAG, platformOrDefault } from "./flags.ts";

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
  async run({ change: changes, message, platform }, [from = "-", name], context) {
    const source = isWebAddress(from) ? { url: from } : { archive: openInput(from) };
    print((await importImage(context, { source, name, changes, message, platform: platformOrDefault(platform) })).id);
  },
});
