import { fullName, parseReference } from "../../image/reference.ts";
import type { TransferEvent } from "../../image/transfer-events.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { CONTENT_TRUST_FLAG, PLATFORM_FLAG, warnOfContentTrust } from "./flags.ts";
import { transferCommandPrinter } from "./progress.ts";

export const command = defineCommand({
  summary: "Upload an image to a registry",
  usage: "NAME[:TAG]",
  example: "push localhost:5000/app:1",
  args: [1, 1],
  flags: {
    "all-tags": { type: "boolean", short: "a", help: "Upload every local tag of the repository" },
    "disable-content-trust": CONTENT_TRUST_FLAG,
    platform: PLATFORM_FLAG,
    quiet: { type: "boolean", short: "q", help: "Print only the image's name" },
  },
  async run(flags, [name = ""], context) {
    const request = { name, allTags: flags["all-tags"], platform: flags.platform };
    warnOfContentTrust(flags["disable-content-trust"]);
    const printName = ({ aux }: TransferEvent): void => {
      if (aux) print(fullName({ ...parseReference(name), tag: aux.Tag }));
    };
    const { pushImage } = await import("../../engine/images/push.ts");
    await pushImage(context, request, flags.quiet ? printName : transferCommandPrinter(request));
  },
});
