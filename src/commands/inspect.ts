import { inspectObject, OBJECT_TYPES } from "../engine/inspect.ts";
import { defineCommand } from "./cli/command.ts";
import { enterNamespace } from "./cli/process-arguments.ts";
import { SIZE_FLAG } from "./container/inspect.ts";
import { OBJECT_FORMAT_FLAG } from "./format/flags.ts";
import { printInspected } from "./format/inspect.ts";

export const command = defineCommand({
  summary: "Show containers, images, volumes or networks as JSON",
  usage: "NAME...",
  example: "inspect -f '{{.State.ExitCode}}' job",
  args: [1, Infinity],
  flags: {
    format: OBJECT_FORMAT_FLAG,
    size: SIZE_FLAG,
    type: {
      type: "string",
      choices: OBJECT_TYPES,
      refusal: (value: string) => `unknown type: "${value}" is not a valid value for --type`,
      help: "Look only among these",
    },
  },
  async run({ format, size, type }, names, context) {
    if (size) await enterNamespace("files");
    return printInspected(names, (name) => inspectObject(context, { name, type, size }), format);
  },
});
