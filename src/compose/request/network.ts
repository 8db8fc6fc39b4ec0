import type { Given } from "../../engine/containers/request/shapes.ts";
import type { EndpointSettings } from "../../engine/networks/endpoint.ts";
import { groupBindings, parseExpose } from "../../engine/syntax/ports.ts";
import type { PortBinding } from "../../runtime/records/config.ts";
import { replicasOf, type ServiceContainer } from "../containers.ts";
import type { ExtraHosts, Port, Service, ServiceNetwork } from "../model/types.ts";
import type { Session } from "../session.ts";

interface Identity {
  name: string;
  finalName?: string;
  others: ServiceContainer[];
  usesAliases: boolean;
}

export function hostList(hosts: ExtraHosts = {}): string[] {
  return Object.entries(hosts).flatMap(([name, addresses]) => addresses.map((address) => `${name}:${address}`));
}

export function portBindings(ports: Port[] = []): Record<string, PortBinding[]> {
  return groupBindings(
    ports.map(({ target, protocol, host_ip = "", published = "" }) => [
      `${target}/${protocol}`,
      { HostIp: host_ip, HostPort: published },
    ]),
  );
}

function linksOf({ separator }: Session, service: Service, others: ServiceContainer[]): string[] {
  const own = (service.links ?? []).flatMap((link) => {
    const [target = "", alias = target] = link.split(":");
    return replicasOf(others, target).flatMap(({ name, number }) =>
      [alias, `${target}${separator}${number}`, name].map((known) => `${name}:${known}`),
    );
  });
  return [...own, ...(service.external_links ?? [])];
}

function endpointOf(settings: ServiceNetwork): EndpointSettings {
  return {
    IPAMConfig: {
      IPv4Address: settings.ipv4_address,
      IPv6Address: settings.ipv6_address,
      LinkLocalIPs: settings.link_local_ips,
    },
    MacAddress: settings.mac_address,
    GwPriority: settings.gw_priority,
    DriverOpts: settings.driver_opts,
  };
}

/** The first is the one with the highest priority. */
function endpointsOf({ project }: Session, service: Service, identity: Identity, Links: string[]) {
  const joined = Object.entries(service.networks ?? {}).map(([key, settings]) => ({ key, ...settings }));
  joined.sort((one, other) => (other.priority ?? 0) - (one.priority ?? 0) || (one.key < other.key ? -1 : 1));
  return joined.map(({ key, aliases = [], ...settings }): [string, EndpointSettings] => {
    const name = project.networks[key]?.name ?? key;
    const Aliases = [identity.finalName ?? identity.name, ...(identity.usesAliases ? [service.name, ...aliases] : [])];
    // The predefined networks, which a file can name as external, know no aliases.
    return [name, { ...endpointOf(settings), ...(!/^(bridge|host|none)$/.test(name) && { Aliases, Links }) }];
  });
}

export function networkFields(session: Session, service: Service, identity: Identity): Given {
  const links = linksOf(session, service, identity.others);
  const endpoints = endpointsOf(session, service, identity, links);
  const exposed = (service.expose ?? []).flatMap(parseExpose);
  const isDisabled = service.network_mode === "disabled";
  return {
    config: {
      ExposedPorts: Object.fromEntries(exposed.map((port) => [port, {}])),
      MacAddress: service.mac_address,
      NetworkDisabled: isDisabled,
    },
    hostConfig: {
      NetworkMode: isDisabled ? "none" : (service.network_mode ?? endpoints[0]?.[0] ?? "none"),
      PortBindings: portBindings(service.ports),
      Links: endpoints.length > 0 ? [] : links,
      ExtraHosts: hostList(service.extra_hosts),
      Dns: service.dns,
      DnsOptions: service.dns_opt,
      DnsSearch: service.dns_search,
    },
    networkingConfig: { EndpointsConfig: Object.fromEntries(endpoints) },
  };
}
