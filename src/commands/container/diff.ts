import { diffContainer } from "../../runtime/container/diff.ts";
import { requireContainer } from "../../runtime/records/containers.ts";
import { defineCommand } from "../cli/command.ts";
import { print, printable } from "../cli/output.ts";

export const command = defineCommand({
  summary: "List the files that a container has added (A), changed (C) or deleted (D)",
  usage: "CONTAINER",
  example: "diff web",
  args: [1, 1],
  namespace: "required",
  flags: {},
  async run(_flags, [name = ""]) {
    const changes = await diffContainer(requireContainer(name));
    for (const path of [...changes.keys()].sort()) print(`${changes.get(path)} ${printable(path)}`);
  },
});
