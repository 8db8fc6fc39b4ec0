// A network as Docker's API describes it.
import { findMembers } from "./members.ts";
import type { Network, Pool } from "./networks.ts";
import { ipv6PoolOf } from "./subnets.ts";

export interface NetworkContainer {
  Name: string;
  EndpointID: string;
  MacAddress: string;
  IPv4Address: string;
  IPv6Address: string;
}

export interface NetworkInfo {
  Name: string;
  Id: string;
  Created: string;
  Scope: "local";
  Driver: Network["driver"];
  EnableIPv4: boolean;
  EnableIPv6: boolean;
  IPAM: { Driver: "default"; Options: Record<string, string>; Config: Pool[] | null };
  Internal: boolean;
  Attachable: boolean;
  Ingress: boolean;
  ConfigFrom: { Network: string };
  ConfigOnly: boolean;
  /** The running ones, by id. */
  Containers: Record<string, NetworkContainer>;
  Options: Record<string, string>;
  Labels: Record<string, string>;
}

function withLength(address: string | undefined, pool: Pool | undefined): string {
  return address && pool ? `${address}/${pool.Subnet.split("/")[1]}` : "";
}

export function describeNetwork(network: Network): NetworkInfo {
  const containers = findMembers(network, ({ names }) => names.length > 0).map((member): [string, NetworkContainer] => [
    member.containerId,
    {
      Name: member.names[0] ?? "",
      EndpointID: member.endpointId,
      MacAddress: member.mac,
      IPv4Address: withLength(member.ipv4, network.ipv4),
      IPv6Address: withLength(member.ipv6, network.ipv6),
    },
  ]);
  return { ...summarizeNetwork(network), Containers: Object.fromEntries(containers) };
}

/** As a list has it: without its containers. */
export function summarizeNetwork(network: Network): NetworkInfo {
  const pools = [network.ipv4, ipv6PoolOf(network)].filter((pool) => pool !== undefined);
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
    Containers: {},
    Options: network.options,
    Labels: network.labels,
  };
}
