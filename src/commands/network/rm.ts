import { removeNetwork } from "../../engine/networks/remove.ts";
import { defineCommand } from "../cli/command.ts";
import { attemptEach } from "../cli/failure.ts";
import { print } from "../cli/output.ts";

export const command = defineCommand({
  summary: "Remove networks that no running container is on",
  usage: "NETWORK...",
  example: "network rm backend",
  args: [1, Infinity],
  flags: { force: { type: "boolean", short: "f", help: "Ignore a missing network" } },
  run: ({ force }, names, context) =>
    attemptEach(names, async (name) => {
      if (await removeNetwork(context, { name, force })) print(name);
    }),
});
