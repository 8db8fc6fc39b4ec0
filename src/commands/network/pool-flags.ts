// From --subnet and the flags that depend on it to a network's pools.

import {
  addressToNumber,
  contains,
  type Family,
  formatSubnet,
  overlaps,
  parseSubnet,
  type Subnet,
  subnetOf,
} from "../../base/ip.ts";
import type { Pool } from "../../net/networks.ts";
import { poolOf } from "../../net/subnets.ts";
import type { FlagValues } from "../cli/command.ts";
import { badValue, parsePairs } from "../cli/values.ts";
import { parseAddress } from "./endpoint-flags.ts";

export const POOL_FLAGS = {
  subnet: { type: "list", value: "CIDR", help: "Use this subnet; one for IPv4 and one for IPv6" },
  gateway: { type: "list", value: "ADDRESS", help: "Give the subnet's gateway this address" },
  "ip-range": { type: "list", value: "CIDR", help: "Choose containers' addresses from this part of the subnet" },
  "aux-address": { type: "list", value: "NAME=ADDRESS", help: "Give this address to no container" },
} as const;

/** Addresses that the kernel or the relay would not carry. */
const UNUSABLE = ["0.0.0.0/8", "127.0.0.0/8", "224.0.0.0/3", "::/64", "fe80::/10", "ff00::/8"];

function parseCidr(text: string, flag: string): Subnet {
  const subnet = parseSubnet(text);
  if (subnet) return subnet;
  throw badValue(flag, text, "Write a CIDR address, such as 10.5.0.0/24.");
}

function parsePool(text: string): [Family, Pool] {
  const subnet = parseCidr(text, "--subnet");
  if (subnet.last - subnet.first < 3n) throw badValue("--subnet", text, "Give a subnet of at least four addresses.");
  if (UNUSABLE.some((range) => overlaps(subnetOf(range), subnet)))
    throw badValue("--subnet", text, "Keep clear of loopback, multicast and other special addresses.");
  return [subnet.family, poolOf(subnet)];
}

export function parsePools(flags: FlagValues<typeof POOL_FLAGS>): { ipv4?: Pool; ipv6?: Pool } {
  const items = (flag: keyof typeof POOL_FLAGS): string[] =>
    flags[flag].flatMap((text) => text.split(",")).filter(Boolean);
  const pools = new Map<Family, Pool>();
  for (const [family, pool] of items("subnet").map(parsePool)) {
    if (pools.has(family))
      throw badValue("--subnet", pool.Subnet, "A bridge takes one subnet for IPv4 and one for IPv6.");
    pools.set(family, pool);
  }
  const poolAround = (text: string, flag: string, fits: (subnet: Subnet) => boolean): Pool => {
    const pool = pools.values().find(({ Subnet }) => fits(subnetOf(Subnet)));
    if (pool) return pool;
    throw badValue(flag, text, "There is no matching subnet: give a --subnet that holds it.");
  };
  for (const address of items("gateway").map((text) => parseAddress(text, "--gateway"))) {
    const number = addressToNumber(address);
    const fits = (subnet: Subnet): boolean =>
      contains(subnet, address) && number > subnet.first && number < subnet.last;
    poolAround(address, "--gateway", fits).Gateway = address;
  }
  for (const text of items("ip-range")) {
    const range = parseCidr(text, "--ip-range");
    const fits = (subnet: Subnet): boolean => overlaps(subnet, range) && range.prefixLength >= subnet.prefixLength;
    poolAround(text, "--ip-range", fits).IPRange = formatSubnet(range);
  }
  for (const [name, text] of Object.entries(parsePairs(items("aux-address"), "--aux-address"))) {
    const address = parseAddress(text, "--aux-address");
    const pool = poolAround(text, "--aux-address", (subnet) => contains(subnet, address));
    pool.AuxiliaryAddresses = { ...pool.AuxiliaryAddresses, [name]: address };
  }
  return { ipv4: pools.get(4), ipv6: pools.get(6) };
}
