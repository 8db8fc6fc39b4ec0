// A container's place on a network, from the API's EndpointSettings to what its record holds.
import { warn } from "../../base/diagnostics.ts";
import { integer, isZero, objectOf, pairs, text, texts } from "../../base/shape.ts";
import { optional } from "../../base/values.ts";
import { checkEndpoint } from "../../net/check-endpoint.ts";
import type { Network } from "../../net/networks.ts";
import type { EndpointRequest } from "../../net/request.ts";
import { parseAddress, parseLink, parseLinkLocal, parseMac, parseWord } from "../syntax/network.ts";

export const ENDPOINT_SETTINGS = objectOf({
  Aliases: texts,
  Links: texts,
  IPAMConfig: objectOf({ IPv4Address: text, IPv6Address: text, LinkLocalIPs: texts }),
  MacAddress: text,
  GwPriority: integer,
  DriverOpts: pairs,
});

export type EndpointSettings = ReturnType<typeof ENDPOINT_SETTINGS>;

function parseEach(items: string[] = [], parse: (text: string) => string): string[] | undefined {
  return items.length > 0 ? [...new Set(items.map(parse))] : undefined;
}

export function resolveEndpoint(network: Network, settings: EndpointSettings): EndpointRequest {
  const { IPv4Address, IPv6Address, LinkLocalIPs } = settings.IPAMConfig ?? {};
  for (const [key, value] of Object.entries(settings.DriverOpts ?? {}))
    warn(`The driver option ${value ? `${key}=${value}` : key} has no effect: Cubby's bridges take none`);
  const endpoint = {
    network: network.name,
    aliases: parseEach(settings.Aliases, (alias) => parseWord(alias, "a network alias")),
    links: parseEach(settings.Links, parseLink),
    ipv4: optional(IPv4Address || undefined, (address) => parseAddress(address, "--ip", 4)),
    ipv6: optional(IPv6Address || undefined, (address) => parseAddress(address, "--ip6", 6)),
    linkLocal: parseEach(LinkLocalIPs, parseLinkLocal),
    mac: optional(settings.MacAddress || undefined, parseMac),
    priority: settings.GwPriority,
    driverOptions: isZero(settings.DriverOpts) ? undefined : settings.DriverOpts,
  };
  checkEndpoint(network, endpoint);
  return endpoint;
}
