import { diffContainer } from "../../engine/containers/diff.ts";
import { defineCommand } from "../cli/command.ts";
import { print, printable } from "../cli/output.ts";

export const command = defineCommand({
  summary: "List the files that a container has added (A), changed (C) or deleted (D)",
  usage: "CONTAINER",
  example: "diff web",
  args: [1, 1],
  namespace: "files",
  flags: {},
  async run(_flags, [name = ""], context) {
    for (const { Kind, Path } of await diffContainer(context, { name })) print(`${"CAD"[Kind]} ${printable(Path)}`);
  },
});
