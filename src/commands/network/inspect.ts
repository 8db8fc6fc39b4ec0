import { inspectNetwork } from "../../engine/networks/inspect.ts";
import { defineCommand } from "../cli/command.ts";
import { OBJECT_FORMAT_FLAG } from "../format/flags.ts";
import { printInspected } from "../format/inspect.ts";

export const command = defineCommand({
  summary: "Show networks as JSON",
  usage: "NETWORK...",
  example: "network inspect -f '{{(index .IPAM.Config 0).Gateway}}' bridge",
  args: [1, Infinity],
  flags: {
    format: OBJECT_FORMAT_FLAG,
    verbose: { type: "boolean", short: "v", help: "Adds nothing for a local network, as in Docker" },
  },
  run: ({ format }, names, context) => printInspected(names, (name) => inspectNetwork(context, { name }), format),
});
