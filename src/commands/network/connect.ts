import { connectNetwork } from "../../engine/networks/connect.ts";
import { defineCommand } from "../cli/command.ts";
import { ENDPOINT_FLAGS, endpointSettings } from "./endpoint-flags.ts";

export const command = defineCommand({
  summary: "Put a container on one more network",
  usage: "NETWORK CONTAINER",
  example: "network connect --alias db backend postgres",
  args: [2, 2],
  flags: {
    alias: { type: "list", value: "NAME", help: "Also answer to this name on the network" },
    ...ENDPOINT_FLAGS,
    "gw-priority": { type: "string", value: "NUMBER", help: "The network with the highest carries the default route" },
    "driver-opt": { type: "list", value: "KEY=VALUE", help: "Has no effect" },
  },
  run: (flags, [network = "", container = ""], context) =>
    connectNetwork(context, { network, container, endpoint: endpointSettings(flags) }),
});
