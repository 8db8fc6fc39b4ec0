import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { CONTENT_TRUST_FLAG, PLATFORM_FLAG, platformOrDefault, warnOfContentTrust } from "./flags.ts";
import { transferCommandPrinter } from "./progress.ts";

export const command = defineCommand({
  summary: "Download an image from a registry",
  usage: "NAME[:TAG|@DIGEST]",
  example: "pull debian:bookworm",
  args: [1, 1],
  flags: {
    "all-tags": { type: "boolean", short: "a", help: "Download every tag of the repository" },
    "disable-content-trust": CONTENT_TRUST_FLAG,
    platform: PLATFORM_FLAG,
    quiet: { type: "boolean", short: "q", help: "Print only the image's name" },
  },
  namespace: "preferred",
  async run(flags, [name = ""], context) {
    const request = { name, allTags: flags["all-tags"], platform: platformOrDefault(flags.platform) };
    warnOfContentTrust(flags["disable-content-trust"]);
    const report = flags.quiet ? undefined : transferCommandPrinter(request);
    const { pullImage } = await import("../../engine/images/pull.ts");
    print((await pullImage(context, request, report)).name);
  },
});
