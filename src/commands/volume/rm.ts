import { removeVolume } from "../../engine/volumes/remove.ts";
import { defineCommand } from "../cli/command.ts";
import { attemptEach } from "../cli/failure.ts";
import { print } from "../cli/output.ts";

export const command = defineCommand({
  summary: "Remove volumes that no container uses",
  usage: "VOLUME...",
  example: "volume rm pgdata",
  args: [1, Infinity],
  namespace: "files",
  flags: { force: { type: "boolean", short: "f", help: "Count a missing volume as removed" } },
  run: ({ force }, names, context) =>
    attemptEach(names, async (name) => {
      await removeVolume(context, { name, force });
      print(name);
    }),
});
