import { familiarRepository, fullName, parseReference, withDefaultTag } from "../../image/reference.ts";
import { CubbyError } from "../../sys/errors.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { CONTENT_TRUST_FLAG, chosenPlatform, PLATFORM_FLAG, warnOfContentTrust } from "./flags.ts";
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
  async run(flags, [name = ""]) {
    const reference = parseReference(name);
    const isBare = !reference.tag && !reference.digest;
    if (flags["all-tags"] && !isBare) {
      const hint = `Write ${familiarRepository(reference)} alone.`;
      throw new CubbyError("USAGE", "tag can't be used with --all-tags/-a", { hint });
    }
    warnOfContentTrust(flags["disable-content-trust"]);
    const report = flags.quiet ? undefined : transferCommandPrinter();
    const options = { platform: chosenPlatform(flags.platform), report };
    const { pullAllTags, pullImage } = await import("../../image/pull.ts");
    if (isBare && !flags["all-tags"]) report?.({ status: "Using default tag: latest" });
    await (flags["all-tags"] ? pullAllTags : pullImage)(reference, options);
    print(fullName(isBare && !flags["all-tags"] ? withDefaultTag(reference) : reference));
  },
});
