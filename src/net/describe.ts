// A network as Docker's API describes it.
import { findMembers } from "./members.ts";
import type { Network, Pool } from "./networks.ts";
import { ipv6PoolOf } from "./subnets.ts";

function withLength(address: string | undefined, pool: Pool | undefined): string {
  return address && pool ? `${address}/${pool.Subnet.split("/")[1]}` : "";
}

export function describeNetwork(network: Network): object {
  const pools = [network.ipv4, ipv6PoolOf(network)].filter((pool) => pool !== undefined);
  const containers = findMembers(network, ({ names }) => names.length > 0).map((member) => [
    member.containerId,
    {
      Name: member.names[0],
      EndpointID: member.endpointId,
      MacAddress: member.mac,
      IPv4Address: withLength(member.ipv4, network.ipv4),
      IPv6Address: withLength(member.ipv6, network.ipv6),
    },
  ]);
  return {
    Name: network.name,
    Id: network.id,
    Created: network.created,
    Scope: "local",
    Driver: network.driver,
    EnableIPv4: true,
    EnableIPv6: pools.length > 1,
    IPAM: { Driver: "default", Options: {}, Config: pools.length > 0 ? pools : null },
    Internal: network.internal,
    Attachable: network.attachable,
    Ingress: false,
    ConfigFrom: { Network: "" },
    ConfigOnly: false,
    Containers: Object.fromEntries(containers),
    Options: network.options,
    Labels: network.labels,
  };
}
