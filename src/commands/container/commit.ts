import { commitContainer } from "../../engine/containers/commit.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";

export const command = defineCommand({
  summary: "Make an image of a container's files and settings",
  usage: "CONTAINER [REPOSITORY[:TAG]]",
  example: "commit -c 'CMD [\"nginx\"]' web web:patched",
  args: [1, 2],
  namespace: "files",
  flags: {
    author: { type: "string", short: "a", value: "TEXT", help: "Who made the image" },
    change: { type: "list", short: "c", value: "INSTRUCTION", help: "Apply a Dockerfile instruction to its settings" },
    message: { type: "string", short: "m", value: "TEXT", help: "A comment for its history" },
    pause: { type: "boolean", short: "p", help: "Pause the container meanwhile; true by default" },
    "no-pause": { type: "boolean", help: "The same as --pause=false" },
  },
  async run(flags, [name = "", reference], context) {
    const { author, message: comment, change: changes } = flags;
    const pause = (flags.pause ?? true) && !flags["no-pause"];
    print((await commitContainer(context, { name, reference, author, comment, pause, changes })).Id);
  },
});
