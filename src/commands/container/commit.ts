import { CubbyError } from "../../base/errors.ts";
import { applyChanges } from "../../build/config-changes.ts";
import type { RunDefaults } from "../../image/oci.ts";
import { parseReference } from "../../image/reference.ts";
import { commitContainer } from "../../runtime/container/commit.ts";
import { requireContainer } from "../../runtime/records/containers.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";

export const command = defineCommand({
  summary: "Make an image of a container's files and settings",
  usage: "CONTAINER [REPOSITORY[:TAG]]",
  example: "commit -c 'CMD [\"nginx\"]' web web:patched",
  args: [1, 2],
  namespace: "required",
  flags: {
    author: { type: "string", short: "a", value: "TEXT", help: "Who made the image" },
    change: { type: "list", short: "c", value: "INSTRUCTION", help: "Apply a Dockerfile instruction to its settings" },
    message: { type: "string", short: "m", value: "TEXT", help: "A comment for its history" },
    pause: { type: "boolean", short: "p", help: "Pause the container meanwhile; true by default" },
    "no-pause": { type: "boolean", help: "The same as --pause=false" },
  },
  async run(flags, [name = "", tag], context) {
    const references = tag ? [parseReference(tag)] : [];
    if (references[0]?.digest)
      throw new CubbyError("BAD_REFERENCE", "cannot commit to a digest reference", { hint: "Give a tag." });
    const change = (config: RunDefaults): RunDefaults =>
      flags.change.length > 0 ? applyChanges(config, flags.change) : config;
    const pause = (flags.pause ?? true) && !flags["no-pause"];
    const options = { references, author: flags.author, comment: flags.message, pause, change };
    print((await commitContainer(context, requireContainer(name), options)).id);
  },
});
