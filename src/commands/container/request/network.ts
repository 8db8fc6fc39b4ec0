import { conflict } from "../../../base/values.ts";
import type { FlagValues } from "../../cli/command.ts";
import {
  ENDPOINT_FLAGS,
  type EndpointTexts,
  endpointSettings,
  parseNetworkFlag,
} from "../../network/endpoint-flags.ts";
import { applyPorts } from "./publish.ts";
import { defineSection } from "./section.ts";

const FLAGS = {
  network: {
    type: "list",
    aliases: ["net"],
    value: "NETWORK",
    help: "Join a network: bridge, host, none, container:NAME or your own",
  },
  "network-alias": {
    type: "list",
    aliases: ["net-alias"],
    value: "NAME",
    help: "Also answer to this name on the network",
  },
  publish: {
    type: "list",
    short: "p",
    value: "[[ADDRESS:]HOST_PORT:]PORT[/udp]",
    help: "Publish a port or a range on the host",
  },
  "publish-all": { type: "boolean", short: "P", help: "Publish every exposed port on a free port of the host" },
  expose: { type: "list", value: "PORT[/udp]", help: "Expose a port or a range" },
  ...ENDPOINT_FLAGS,
  "mac-address": { type: "string", value: "ADDRESS", help: "Take this MAC address" },
  "add-host": { type: "list", value: "NAME:ADDRESS", help: "Add a line to /etc/hosts; host-gateway is the host" },
  dns: { type: "list", value: "ADDRESS", help: "Use this name server" },
  "dns-search": { type: "list", value: "DOMAIN", help: "Search this domain; . for none" },
  "dns-option": { type: "list", aliases: ["dns-opt"], value: "OPTION", help: "Set an option of the resolver" },
} as const;

type Values = FlagValues<typeof FLAGS>;

const ADDRESS_KINDS = { ip: "IPv4", ip6: "IPv6", "mac-address": "MAC" };

/** The plain flags are about the first network. */
function addPlainFlags(texts: EndpointTexts, flags: Values): void {
  for (const key of ["ip", "ip6", "mac-address"] as const) {
    if (flags[key] && texts[key])
      throw conflict(`cannot specify both --${key} and per-network ${ADDRESS_KINDS[key]} address`);
    texts[key] ??= flags[key];
  }
  texts.alias.push(...flags["network-alias"]);
  texts["link-local-ip"].push(...flags["link-local-ip"]);
}

export const networkSection = defineSection("Network", {
  flags: FLAGS,
  apply(flags, request) {
    const { hostConfig, networkingConfig } = request;
    const chosen = (flags.network.length > 0 ? flags.network : ["bridge"]).map(parseNetworkFlag);
    const repeated = chosen.find(({ name }, index) => chosen.findIndex((other) => other.name === name) !== index);
    if (repeated) throw conflict(`network "${repeated.name}" is specified multiple times`);
    if (chosen[0]) addPlainFlags(chosen[0].texts, flags);
    networkingConfig.EndpointsConfig = Object.fromEntries(
      chosen.map(({ name, texts }) => [name, endpointSettings(texts)]),
    );
    hostConfig.NetworkMode = chosen[0]?.name;
    applyPorts(flags.publish, flags.expose, request);
    hostConfig.PublishAllPorts = flags["publish-all"];
    hostConfig.Links = flags.link;
    hostConfig.ExtraHosts = flags["add-host"];
    hostConfig.Dns = flags.dns;
    hostConfig.DnsSearch = flags["dns-search"];
    hostConfig.DnsOptions = flags["dns-option"];
  },
});
