import { pairsOf, parsePairs } from "../../base/values.ts";
import { createNetwork } from "../../engine/networks/create.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { POOL_FLAGS, poolConfigs } from "./pool-flags.ts";

export const command = defineCommand({
  summary: "Create a network on which containers find each other by name",
  usage: "NAME",
  example: "network create --subnet 10.5.0.0/24 backend",
  args: [1, 1],
  flags: {
    ...POOL_FLAGS,
    internal: { type: "boolean", help: "Let its containers reach only each other" },
    ipv6: { type: "boolean", help: "Give containers IPv6 addresses too" },
    ipv4: { type: "boolean", help: "Give containers IPv4 addresses, which is always done" },
    label: { type: "list", value: "KEY=VALUE", help: "Set a label" },
    opt: { type: "list", short: "o", value: "KEY=VALUE", help: "Set an option, such as host-loopback=true" },
    attachable: { type: "boolean", help: "Let containers be connected by hand, which they always can" },
    driver: { type: "string", short: "d", value: "NAME", help: "Only bridge" },
    "ipam-driver": { type: "string", value: "NAME", help: "Only default" },
    "ipam-opt": { type: "list", value: "KEY=VALUE", help: "Has no effect" },
    scope: { type: "string", value: "SCOPE", help: "Only local" },
  },
  async run(flags, [Name = ""], context) {
    const { Id } = await createNetwork(context, {
      Name,
      Driver: flags.driver,
      Scope: flags.scope,
      Internal: flags.internal,
      Attachable: flags.attachable,
      EnableIPv4: flags.ipv4,
      EnableIPv6: flags.ipv6,
      IPAM: { Driver: flags["ipam-driver"], Options: pairsOf(flags["ipam-opt"]), Config: poolConfigs(flags) },
      Options: parsePairs(flags.opt, "--opt"),
      Labels: parsePairs(flags.label, "--label"),
    });
    print(Id);
  },
});
