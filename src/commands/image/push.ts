import { CubbyError } from "../../base/errors.ts";
import { findImage } from "../../image/images.ts";
import { tagsIn } from "../../image/names.ts";
import { familiarName, fullName, parseReference, withDefaultTag } from "../../image/reference.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { CONTENT_TRUST_FLAG, checkAllTags, PLATFORM_FLAG, warnOfContentTrust } from "./flags.ts";
import { pinForPlatform } from "./local.ts";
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
    const reference = parseReference(name);
    const all = flags["all-tags"];
    if (reference.digest) throw new CubbyError("USAGE", "cannot push a digest reference", { hint: "Push a tag." });
    if (all) checkAllTags(reference);
    warnOfContentTrust(flags["disable-content-trust"]);
    const targets = all ? tagsIn(reference) : [withDefaultTag(reference)].filter((one) => findImage(fullName(one)));
    if (targets.length === 0) {
      const message = `An image does not exist locally with the tag: ${familiarName(reference)}`;
      throw new CubbyError("NO_SUCH_IMAGE", message, { hint: "Give an image that name with 'cubby tag'." });
    }
    const report = flags.quiet ? undefined : transferCommandPrinter();
    if (!all && !reference.tag) report?.({ status: "Using default tag: latest" });
    report?.({ status: `The push refers to repository [${reference.registry}/${reference.repository}]` });
    const { pushImage } = await import("../../image/push.ts");
    for (const target of targets) {
      await pushImage(context, await pinForPlatform(context, fullName(target), flags.platform), target, { report });
      if (flags.quiet) print(fullName(target));
    }
  },
});
