// Making and removing a user's networks.

import { CubbyError, tolerate } from "../base/errors.ts";
import { rmSync } from "../base/fs.ts";
import { formatSubnet, overlaps } from "../base/ip.ts";
import { timestamp } from "../base/units.ts";
import { storePath } from "../store/paths.ts";
import { recordNames } from "../store/records.ts";
import { randomHex } from "../sys/syscall.ts";
import { isInUse } from "./gateway.ts";
import { sweepLoopback } from "./loopback/addresses.ts";
import { findMembers, sweepMembers } from "./members.ts";
import {
  DEFAULT_NETWORK,
  isPredefined,
  listNetworks,
  lockNetworks,
  type Network,
  networkPath,
  readNetwork,
  recordNetworkEvent,
  requireNetwork,
  userNetworks,
  writeNetwork,
} from "./networks.ts";
import { freeIPv4Subnet, poolOf, randomIPv6Subnet, subnetsOf } from "./subnets.ts";

export interface NewNetwork extends Omit<Network, "id" | "created" | "driver"> {
  /** Chooses an IPv6 subnet, if none is given. */
  withIPv6: boolean;
}

function checkName(name: string, others: Network[]): void {
  const hint = "Choose another name.";
  if (!/^\w[\w. @#$%^+-]{0,254}(?<! )$/.test(name)) {
    const message = `invalid network name ${JSON.stringify(name)}: only [a-zA-Z0-9_][a-zA-Z0-9_.@#$%^+-] and inner spaces are allowed`;
    throw new CubbyError("BAD_NAME", message, { hint });
  }
  if (isPredefined(name))
    throw new CubbyError("PREDEFINED_NETWORK", `operation is not permitted on predefined ${name} network`, { hint });
  if (others.some((other) => other.name === name))
    throw new CubbyError("NAME_IN_USE", `network with name ${name} already exists`, { hint });
}

function checkSubnets(network: Network, others: Network[]): void {
  for (const subnet of subnetsOf(network)) {
    const rival = others.find((other) => subnetsOf(other).some((taken) => overlaps(taken, subnet)));
    if (!rival) continue;
    const message = `invalid pool request: Pool overlaps with other one on this address space (network ${rival.name})`;
    throw new CubbyError("SUBNET_IN_USE", message, { hint: `Choose another subnet than ${formatSubnet(subnet)}.` });
  }
}

export async function createNetwork({ withIPv6, ...request }: NewNetwork): Promise<Network> {
  using _lock = await lockNetworks();
  const others = listNetworks();
  checkName(request.name, others);
  const network: Network = {
    ...request,
    id: randomHex(32),
    created: timestamp(),
    driver: "bridge",
    ipv4: request.ipv4 ?? poolOf(freeIPv4Subnet(others)),
    ipv6: request.ipv6 ?? (withIPv6 ? poolOf(randomIPv6Subnet()) : undefined),
  };
  checkSubnets(network, others);
  writeNetwork(network);
  recordNetworkEvent(network, "create");
  return network;
}

function erase(id: string): void {
  rmSync(networkPath(id, "network.json"), { force: true });
  rmSync(networkPath(id), { recursive: true, force: true });
}

/** As in Docker, only running containers keep a network. */
export async function removeNetwork(name: string): Promise<void> {
  using _lock = await lockNetworks();
  const network = requireNetwork(name);
  if (isPredefined(network.name))
    throw new CubbyError("PREDEFINED_NETWORK", `${network.name} is a pre-defined network and cannot be removed`);
  if (isInUse(network)) {
    const users = findMembers(network).map(({ names: [own = "a build"] }) => own);
    const message = `error while removing network: network ${network.name} has active endpoints (${users.join(", ")})`;
    throw new CubbyError("NETWORK_IN_USE", message, { hint: "Stop or disconnect its containers first." });
  }
  erase(network.id);
  recordNetworkEvent(network, "destroy");
}

/** Removes the unused networks that pass, and what crashes left. Returns the networks' names. */
export async function pruneNetworks(passes: (network: Network) => boolean): Promise<string[]> {
  using _lock = await lockNetworks();
  const unused = userNetworks().filter((network) => passes(network) && !isInUse(network));
  for (const network of unused) {
    erase(network.id);
    recordNetworkEvent(network, "destroy");
  }
  for (const id of recordNames(storePath("networks"))) {
    if (id !== DEFAULT_NETWORK.id) tolerate(["DAMAGED_RECORD"], () => readNetwork(id) ?? erase(id));
  }
  listNetworks().forEach(sweepMembers);
  sweepLoopback();
  return unused.map(({ name }) => name).sort();
}
