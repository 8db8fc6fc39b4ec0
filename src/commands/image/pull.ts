import { fullName, parseReference, withDefaultTag } from "../../image/reference.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { CONTENT_TRUST_FLAG, checkAllTags, chosenPlatform, PLATFORM_FLAG, warnOfContentTrust } from "./flags.ts";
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
    const reference = parseReference(name);
    const all = flags["all-tags"];
    if (all) checkAllTags(reference);
    const takesLatest = !all && !reference.tag && !reference.digest;
    warnOfContentTrust(flags["disable-content-trust"]);
    const report = flags.quiet ? undefined : transferCommandPrinter();
    const options = { platform: chosenPlatform(flags.platform), report };
    const { pullAllTags, pullImage } = await import("../../image/pull.ts");
    if (takesLatest) report?.({ status: "Using default tag: latest" });
    await (all ? pullAllTags : pullImage)(context, reference, options);
    print(fullName(takesLatest ? withDefaultTag(reference) : reference));
  },
});
