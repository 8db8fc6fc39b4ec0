import { findNetwork, isPredefined, type Pool } from "../../net/networks.ts";
import { dnsNames, type EndpointRequest } from "../../net/request.ts";
import type { HostConfig } from "../records/config.ts";
import type { Container } from "../records/containers.ts";
import { endpointsOf, type NetworkStatus, portMapOf, readNetworkStatus } from "../records/network-status.ts";
import type { ContainerState } from "../records/state.ts";

function describeAddresses(status: NetworkStatus, name: string): Record<string, string | number> {
  const member = status.members.find(({ network }) => network === name);
  const { ipv4, ipv6 } = (member && findNetwork(name)) ?? {};
  const pool6 = member?.ipv6 ? ipv6 : undefined;
  const prefixLength = (pool: Pool | undefined): number => Number(pool?.Subnet.split("/")[1] ?? 0);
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

function describeEndpoint({ id, name, config }: Container, request: EndpointRequest, status: NetworkStatus): object {
  const { network, ipv4, ipv6, linkLocal } = request;
  const addresses = describeAddresses(status, network);
  const names = dnsNames({ id, name, hostname: config.Hostname, domainname: config.Domainname }, request);
  return {
    IPAMConfig: ipv4 || ipv6 || linkLocal ? { IPv4Address: ipv4, IPv6Address: ipv6, LinkLocalIPs: linkLocal } : null,
    Links: request.links ?? null,
    Aliases: request.aliases ?? null,
    DriverOpts: null,
    GwPriority: request.priority ?? 0,
    NetworkID: findNetwork(network)?.id ?? "",
    ...addresses,
    MacAddress: addresses.MacAddress || request.mac || "",
    DNSNames: isPredefined(network) ? null : names,
  };
}

export function describeNetworkSettings(container: Container, state: ContainerState): object {
  const status = readNetworkStatus(container.id, state);
  const networks = endpointsOf(container).map((request) => [
    request.network,
    describeEndpoint(container, request, status),
  ]);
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
    ...describeAddresses(status, "bridge"),
    Networks: Object.fromEntries(networks),
  };
}

export function describeLinks({ name, hostConfig: { Links } }: Container): Pick<HostConfig, "Links"> {
  return Links ? { Links: Links.map((link) => `/${link.replace(":", `:/${name}/`)}`) } : {};
}
