import { disconnectNetwork } from "../../engine/networks/connect.ts";
import { defineCommand } from "../cli/command.ts";

export const command = defineCommand({
  summary: "Take a container off a network",
  usage: "NETWORK CONTAINER",
  example: "network disconnect backend web",
  args: [2, 2],
  flags: { force: { type: "boolean", short: "f", help: "Count a missing container as disconnected" } },
  run: ({ force }, [network = "", container = ""], context) =>
    disconnectNetwork(context, { network, container, force }),
});
