// The subnets of a new network, as IPAM.Config has them.
import {
  addressToNumber,
  contains,
  formatSubnet,
  overlaps,
  parseSubnet,
  type Subnet,
  subnetOf,
} from "../../base/ip.ts";
import { badValue } from "../../base/values.ts";
import type { Pool } from "../../net/networks.ts";
import { poolOf } from "../../net/subnets.ts";
import { parseAddress } from "./network.ts";

export type PoolConfig = Partial<Pool>;

/** Addresses that the kernel or the relay would not carry. */
const UNUSABLE = ["0.0.0.0/8", "127.0.0.0/8", "224.0.0.0/3", "::/64", "fe80::/10", "ff00::/8"];

export function parseCidr(text: string, flag: string): Subnet {
  const subnet = parseSubnet(text);
  if (subnet) return subnet;
  throw badValue(flag, text, "Write a CIDR address, such as 10.5.0.0/24.", `invalid CIDR address: ${text}`);
}

export function noMatchingSubnet(flag: string, text: string): never {
  const reason = `no matching subnet for ${flag.replace(/^--(ip-)?/, "")} ${text}`;
  throw badValue(flag, text, "Give a --subnet that holds it.", reason);
}

function usableSubnet(text: string): Subnet {
  const subnet = parseCidr(text, "--subnet");
  if (subnet.last - subnet.first < 3n) throw badValue("--subnet", text, "Give a subnet of at least four addresses.");
  if (UNUSABLE.some((range) => overlaps(subnetOf(range), subnet)))
    throw badValue("--subnet", text, "Keep clear of loopback, multicast and other special addresses.");
  return subnet;
}

function parsePool(subnet: Subnet, { Gateway, IPRange, AuxiliaryAddresses = {} }: PoolConfig): Pool {
  const pool = poolOf(subnet);
  const within = (text: string, flag: string): string => {
    const address = parseAddress(text, flag);
    return contains(subnet, address) ? address : noMatchingSubnet(flag, text);
  };
  if (Gateway) {
    pool.Gateway = within(Gateway, "--gateway");
    if ([subnet.first, subnet.last].includes(addressToNumber(pool.Gateway)))
      noMatchingSubnet("--gateway", pool.Gateway);
  }
  if (IPRange) {
    const range = parseCidr(IPRange, "--ip-range");
    if (!overlaps(subnet, range) || range.prefixLength < subnet.prefixLength) noMatchingSubnet("--ip-range", IPRange);
    pool.IPRange = formatSubnet(range);
  }
  const reserved = Object.entries(AuxiliaryAddresses).map(([name, text]) => [name, within(text, "--aux-address")]);
  if (reserved.length > 0) pool.AuxiliaryAddresses = Object.fromEntries(reserved);
  return pool;
}

export function parsePools(configs: PoolConfig[]): { ipv4?: Pool; ipv6?: Pool } {
  const pools: { ipv4?: Pool; ipv6?: Pool } = {};
  for (const config of configs) {
    const subnet = usableSubnet(config.Subnet ?? "");
    const earlier = pools[`ipv${subnet.family}`];
    if (earlier) {
      const reason = overlaps(subnetOf(earlier.Subnet), subnet)
        ? "multiple overlapping subnet configuration is not supported"
        : "bridge driver doesn't support multiple subnets";
      throw badValue("--subnet", formatSubnet(subnet), "A bridge takes one subnet for IPv4 and one for IPv6.", reason);
    }
    pools[`ipv${subnet.family}`] = parsePool(subnet, config);
  }
  return pools;
}
