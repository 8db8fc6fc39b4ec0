import { findNetwork, isPredefined, type Pool } from "../../net/networks.ts";
import { dnsNames, type EndpointRequest } from "../../net/request.ts";
import type { HostConfig } from "../../runtime/records/config.ts";
import type { Container } from "../../runtime/records/containers.ts";
import {
  endpointsOf,
  type NetworkStatus,
  type PortMap,
  portMapOf,
  readNetworkStatus,
} from "../../runtime/records/network-status.ts";
import type { ContainerState } from "../../runtime/records/state.ts";

interface Addresses {
  EndpointID: string;
  Gateway: string;
  IPAddress: string;
  IPPrefixLen: number;
  IPv6Gateway: string;
  GlobalIPv6Address: string;
  GlobalIPv6PrefixLen: number;
  MacAddress: string;
}

export interface InspectedEndpoint extends Addresses {
  IPAMConfig: { IPv4Address?: string; IPv6Address?: string; LinkLocalIPs?: string[] } | null;
  Links: string[] | null;
  Aliases: string[] | null;
  DriverOpts: Record<string, string> | null;
  GwPriority: number;
  NetworkID: string;
  DNSNames: string[] | null;
}

/** Its own addresses are those on the default network. */
export interface NetworkSettings extends Addresses {
  Bridge: string;
  SandboxID: string;
  SandboxKey: string;
  Ports: PortMap;
  HairpinMode: boolean;
  LinkLocalIPv6Address: string;
  LinkLocalIPv6PrefixLen: number;
  SecondaryIPAddresses: null;
  SecondaryIPv6Addresses: null;
  Networks: Record<string, InspectedEndpoint>;
}

const prefixLength = (pool: Pool | undefined): number => Number(pool?.Subnet.split("/")[1] ?? 0);

function describeAddresses(status: NetworkStatus, name: string, find: typeof findNetwork): Addresses {
  const member = status.members.find(({ network }) => network === name);
  const { ipv4, ipv6 } = (member && find(name)) ?? {};
  const pool6 = member?.ipv6 ? ipv6 : undefined;
  return {
    EndpointID: member?.endpointId ?? "",
    Gateway: ipv4?.Gateway ?? "",
    IPAddress: member?.ipv4 ?? "",
    IPPrefixLen: prefixLength(ipv4),
    IPv6Gateway: pool6?.Gateway ?? "",
    GlobalIPv6Address: member?.ipv6 ?? "",
    GlobalIPv6PrefixLen: prefixLength(pool6),
    MacAddress: member?.mac ?? "",
  };
}

function describeEndpoint(
  { id, name, config }: Container,
  request: EndpointRequest,
  status: NetworkStatus,
  find: typeof findNetwork,
): InspectedEndpoint {
  const { network, ipv4, ipv6, linkLocal } = request;
  const addresses = describeAddresses(status, network, find);
  return {
    IPAMConfig: ipv4 || ipv6 || linkLocal ? { IPv4Address: ipv4, IPv6Address: ipv6, LinkLocalIPs: linkLocal } : null,
    Links: request.links ?? null,
    Aliases: request.aliases ?? null,
    DriverOpts: request.driverOptions ?? null,
    GwPriority: request.priority ?? 0,
    NetworkID: find(network)?.id ?? "",
    ...addresses,
    MacAddress: addresses.MacAddress || request.mac || "",
    DNSNames: isPredefined(network)
      ? null
      : dnsNames({ id, name, hostname: config.Hostname, domainname: config.Domainname }, request),
  };
}

/** By the network's name. A list of containers brings a `find` that reads each network once. */
export function describeEndpoints(
  container: Container,
  status: NetworkStatus,
  find = findNetwork,
): Record<string, InspectedEndpoint> {
  return Object.fromEntries(
    endpointsOf(container).map((request) => [request.network, describeEndpoint(container, request, status, find)]),
  );
}

export function describeNetworkSettings(container: Container, state: ContainerState): NetworkSettings {
  const status = readNetworkStatus(container.id, state);
  return {
    Bridge: "",
    SandboxID: state.pid ? container.id : "",
    SandboxKey: state.pid ? `/proc/${state.pid}/ns/net` : "",
    Ports: portMapOf(container, state),
    HairpinMode: false,
    LinkLocalIPv6Address: "",
    LinkLocalIPv6PrefixLen: 0,
    SecondaryIPAddresses: null,
    SecondaryIPv6Addresses: null,
    ...describeAddresses(status, "bridge", findNetwork),
    Networks: describeEndpoints(container, status),
  };
}

export function describeLinks({ name, hostConfig: { Links } }: Container): Pick<HostConfig, "Links"> {
  return Links ? { Links: Links.map((link) => `/${link.replace(":", `:/${name}/`)}`) } : {};
}
