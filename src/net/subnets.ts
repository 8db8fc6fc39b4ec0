// Chooses subnets that hide nothing that the host can reach.
import { networkInterfaces } from "node:os";
import { CubbyError, tolerate } from "../base/errors.ts";
import { formatSubnet, numberToAddress, overlaps, type Subnet, subnetOf } from "../base/ip.ts";
import { readKernelFile } from "../sys/kernel.ts";
import { randomHex } from "../sys/syscall.ts";
import { type Bridge, DEFAULT_NETWORK, type Network, type Pool, userNetworks, writeNetwork } from "./networks.ts";

/** Wider routes stand for "everything else", as a VPN's two halves of the default route do. */
const WIDEST_LOCAL_ROUTE = 8;

/** Docker's pools, and then more. */
function* candidates(): Generator<Subnet> {
  for (let second = 17; second < 32; second++) yield subnetOf(`172.${second}.0.0/16`);
  for (let third = 0; third < 256; third += 16) yield subnetOf(`192.168.${third}.0/20`);
  for (let second = 200; second < 256; second++)
    for (let third = 0; third < 256; third += 16) yield subnetOf(`10.${second}.${third}.0/20`);
}

function readTable(name: string): string {
  return readKernelFile(`/proc/net/${name}`) ?? "";
}

/** An address of global scope, which takes in private ones. */
function hostHasIPv6(): boolean {
  return /^\w+ \w+ \w+ 00 /m.test(readTable("if_inet6"));
}

/** The default network gives out IPv6 addresses only while the host has one. */
export function ipv6PoolOf(network: Network): Pool | undefined {
  return network.id !== DEFAULT_NETWORK.id || hostHasIPv6() ? network.ipv6 : undefined;
}

function hostSubnets(): Subnet[] {
  const routes = readTable("route")
    .split("\n")
    .slice(1)
    .map((line) => {
      const [, destination = "0", , , , , , mask = "0"] = line.split("\t");
      const prefixLength = Number.parseInt(mask, 16).toString(2).replaceAll("0", "").length;
      return subnetOf(`${Buffer.from(destination, "hex").reverse().join(".")}/${prefixLength}`);
    });
  const addresses = Object.values(tolerate(["ERR_SYSTEM_ERROR"], networkInterfaces) ?? {}).flat();
  const own = addresses.flatMap((entry) => (entry?.family === "IPv4" ? [subnetOf(`${entry.address}/32`)] : []));
  return [...routes.filter(({ prefixLength }) => prefixLength >= WIDEST_LOCAL_ROUTE), ...own];
}

export function subnetsOf({ ipv4, ipv6 }: Network): Subnet[] {
  return [ipv4, ipv6].flatMap((pool) => (pool ? [subnetOf(pool.Subnet)] : []));
}

export function poolOf(subnet: Subnet): Pool {
  return { Subnet: formatSubnet(subnet), Gateway: numberToAddress(subnet.first + 1n, subnet.family) };
}

function firstClearOf(taken: Subnet[]): Subnet | undefined {
  return candidates().find((candidate) => !taken.some((subnet) => overlaps(subnet, candidate)));
}

export function freeIPv4Subnet(others: Network[]): Subnet {
  const taken = others.flatMap(subnetsOf);
  const subnet = firstClearOf([...taken, ...hostSubnets()]) ?? firstClearOf(taken);
  if (subnet) return subnet;
  throw new CubbyError("NO_SUBNET", "all predefined address pools have been fully subnetted", {
    hint: "Give --subnet, or run 'cubby network prune'.",
  });
}

export function randomIPv6Subnet(): Subnet {
  return subnetOf(`fd${randomHex(1)}:${randomHex(2)}:${randomHex(2)}::/64`);
}

/** For the default network while it is empty, under `lockNetworks`. The host may itself be a container in 172.17/16. */
export function movedClearOfHost(network: Bridge): Bridge {
  const present = subnetOf(network.ipv4.Subnet);
  if (!hostSubnets().some((subnet) => overlaps(subnet, present))) return network;
  const moved = { ...network, ipv4: poolOf(freeIPv4Subnet(userNetworks())) };
  writeNetwork(moved);
  return moved;
}
