import { inspectContainer } from "../../engine/containers/inspect.ts";
import { defineCommand } from "../cli/command.ts";
import { enterNamespace } from "../cli/process-arguments.ts";
import { OBJECT_FORMAT_FLAG } from "../format/flags.ts";
import { printInspected } from "../format/inspect.ts";

export const SIZE_FLAG = { type: "boolean", short: "s", help: "Add the sizes of a container's files" } as const;

export const command = defineCommand({
  summary: "Show containers as JSON",
  usage: "CONTAINER...",
  example: "container inspect -f '{{.State.Status}}' web",
  args: [1, Infinity],
  flags: { format: OBJECT_FORMAT_FLAG, size: SIZE_FLAG },
  async run({ format, size }, names, context) {
    if (size) await enterNamespace("files");
    return printInspected(names, (name) => inspectContainer(context, { name, size }), format);
  },
});
