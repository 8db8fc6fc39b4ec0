import { warn } from "../../base/diagnostics.ts";
import { CubbyError } from "../../base/errors.ts";
import { truthOf } from "../../base/units.ts";
import { createNetwork } from "../../net/manage.ts";
import { OPTION } from "../../net/networks.ts";
import { defineCommand } from "../cli/command.ts";
import { print } from "../cli/output.ts";
import { badValue, parseInteger, parsePairs } from "../cli/values.ts";
import { parseAddress } from "./endpoint-flags.ts";
import { POOL_FLAGS, parsePools } from "./pool-flags.ts";

/** What other drivers or a swarm would need, and the one value of each that Cubby has. */
const FIXED = { driver: "bridge", "ipam-driver": "default", scope: "local" } as const;

function parseSwitch(text: string, key: string): string {
  if (truthOf(text) !== undefined) return String(truthOf(text));
  throw badValue(`--opt ${key}`, text, "Give true or false.");
}

function parseOption([key, text]: [string, string], withIPv6: boolean): [string, string] {
  if (key === OPTION.hostLoopback || key === OPTION.betweenContainers) return [key, parseSwitch(text, key)];
  if (key === OPTION.mtu) return [key, String(parseInteger(text, `--opt ${key}`, withIPv6 ? 1280 : 68, 65535))];
  if (key === OPTION.bindingAddress) return [key, parseAddress(text, `--opt ${key}`)];
  warn(`The option ${key} has no effect: the bridge is in a namespace of its own, behind a relay`);
  return [key, text];
}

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
  async run(flags, [name = ""]) {
    for (const [flag, only] of Object.entries(FIXED)) {
      const given = flags[flag as keyof typeof FIXED];
      if (given && given !== only)
        throw new CubbyError("UNSUPPORTED", `--${flag} ${given} is not supported: it needs root or a daemon`, {
          hint: `Use ${only}.`,
        });
    }
    if (flags.ipv4 === false) warn("--ipv4=false has no effect: every network has IPv4");
    if (flags["ipam-opt"].length > 0) warn("--ipam-opt has no effect: the default driver takes no options");
    const pools = parsePools(flags);
    const withIPv6 = flags.ipv6 || pools.ipv6 !== undefined;
    const options = Object.entries(parsePairs(flags.opt, "--opt")).map((option) => parseOption(option, withIPv6));
    const network = await createNetwork({
      name,
      ...pools,
      withIPv6,
      internal: flags.internal ?? false,
      attachable: flags.attachable ?? false,
      options: Object.fromEntries(options),
      labels: parsePairs(flags.label, "--label"),
    });
    print(network.id);
  },
});
