// From --subnet and the flags that depend on it to the entries of IPAM.Config.

import { contains, overlaps, type Subnet } from "../../base/ip.ts";
import { badValue, parsePairs } from "../../base/values.ts";
import { parseAddress } from "../../engine/syntax/network.ts";
import { noMatchingSubnet, type PoolConfig, parseCidr } from "../../engine/syntax/subnets.ts";
import type { FlagValues } from "../cli/command.ts";

export const POOL_FLAGS = {
  subnet: { type: "list", value: "CIDR", help: "Use this subnet; one for IPv4 and one for IPv6" },
  gateway: { type: "list", value: "ADDRESS", help: "Give the subnet's gateway this address" },
  "ip-range": { type: "list", value: "CIDR", help: "Choose containers' addresses from this part of the subnet" },
  "aux-address": { type: "list", value: "NAME=ADDRESS", help: "Give this address to no container" },
} as const;

/** Each gateway, range and address goes with the subnet that holds it. */
export function poolConfigs(flags: FlagValues<typeof POOL_FLAGS>): PoolConfig[] {
  const items = (flag: keyof typeof POOL_FLAGS): string[] =>
    flags[flag].flatMap((text) => text.split(",")).filter(Boolean);
  const pools = items("subnet").map((text): [Subnet, PoolConfig] => [parseCidr(text, "--subnet"), { Subnet: text }]);
  const poolAround = (text: string, flag: string, fits: (subnet: Subnet) => boolean): PoolConfig =>
    pools.find(([subnet]) => fits(subnet))?.[1] ?? noMatchingSubnet(flag, text);
  const poolWith = (text: string, flag: string): PoolConfig => {
    const address = parseAddress(text, flag);
    return poolAround(text, flag, (subnet) => contains(subnet, address));
  };
  for (const text of items("gateway")) {
    const pool = poolWith(text, "--gateway");
    const reason = `cannot configure multiple gateways (${text}, ${pool.Gateway}) for the same subnet (${pool.Subnet})`;
    if (pool.Gateway) throw badValue("--gateway", text, "Give one.", reason);
    pool.Gateway = text;
  }
  for (const text of items("ip-range")) {
    const range = parseCidr(text, "--ip-range");
    const pool = poolAround(text, "--ip-range", (subnet) => overlaps(subnet, range));
    const reason = `cannot configure multiple ranges (${text}, ${pool.IPRange}) on the same subnet (${pool.Subnet})`;
    if (pool.IPRange) throw badValue("--ip-range", text, "Give one.", reason);
    pool.IPRange = text;
  }
  for (const [name, text] of Object.entries(parsePairs(items("aux-address"), "--aux-address"))) {
    const pool = poolWith(text, "--aux-address");
    pool.AuxiliaryAddresses = { ...pool.AuxiliaryAddresses, [name]: text };
  }
  return pools.map(([, pool]) => pool);
}
