import { warn } from "../../../base/diagnostics.ts";
import { CubbyError } from "../../../base/errors.ts";
import { resolveEndpoint } from "../../../engine/networks/endpoint.ts";
import { parseAddress, parseLink, parseWord } from "../../../engine/syntax/network.ts";
import { parseExtraHost } from "../../../net/name-files.ts";
import { isBridge, requireNetwork } from "../../../net/networks.ts";
import type { ContainerRequest } from "../../../runtime/records/config.ts";
import { findContainer, requireContainer } from "../../../runtime/records/containers.ts";
import type { FlagValues } from "../../cli/command.ts";
import { badValue, conflict } from "../../cli/values.ts";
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

/** What belongs to a network namespace, and so to the container that owns it. */
const OWNER_FLAGS = Object.keys(FLAGS).filter((name) => name !== "network") as (keyof Values)[];

function shareNetwork(name: string, flags: Values, { config, hostConfig }: ContainerRequest): void {
  if (!name) throw badValue("--network", "container:", "Give container:NAME.");
  const given = OWNER_FLAGS.find((flag) => (Array.isArray(flags[flag]) ? flags[flag].length > 0 : flags[flag]));
  if (given || config.Hostname) throw conflict(`--${given ?? "hostname"} and the container type network mode`);
  const owner = requireContainer(name);
  hostConfig.NetworkMode = `container:${owner.id}`;
  config.Hostname = owner.config.Hostname;
  config.Domainname ||= owner.config.Domainname;
}

/** The plain flags are about the first network. */
function addPlainFlags(texts: EndpointTexts, flags: Values): void {
  for (const key of ["ip", "ip6", "mac-address"] as const) {
    if (flags[key] && texts[key]) throw conflict(`--${key} and the field ${key} of --network`);
    texts[key] ??= flags[key];
  }
  texts.alias.push(...flags["network-alias"]);
  texts["link-local-ip"].push(...flags["link-local-ip"]);
}

function linkOnDefaultNetwork(text: string): string {
  const [name = "", alias] = parseLink(text).split(":");
  const target = findContainer(name);
  if (target) return `${target.name}:${alias}`;
  throw new CubbyError("NO_SUCH_CONTAINER", `could not get container for ${name}: No such container: ${name}`, {
    hint: "Start the container to link to first.",
  });
}

function joinNetworks(flags: Values, request: ContainerRequest): void {
  const chosen = (flags.network.length > 0 ? flags.network : ["bridge"]).map(parseNetworkFlag);
  request.endpoints = chosen.map(({ name, texts }, index) => {
    const network = requireNetwork(name);
    if (!isBridge(network) && chosen.length > 1) throw conflict(`--network ${network.name} and other networks`);
    if (index === 0) {
      addPlainFlags(texts, flags);
      request.hostConfig.NetworkMode = network.name;
      if (network.name !== "bridge") texts.link = flags.link;
      else if (flags.link.length > 0) request.hostConfig.Links = flags.link.map(linkOnDefaultNetwork);
    }
    return resolveEndpoint(network, endpointSettings(texts));
  });
  const names = request.endpoints.map(({ network }) => network);
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  if (repeated) throw conflict(`network "${repeated}" is specified multiple times`);
}

export const networkSection = defineSection("Network", {
  flags: FLAGS,
  apply(flags, request) {
    const { hostConfig } = request;
    const shared = flags.network.find((text) => text.startsWith("container:"));
    if (shared && flags.network.length > 1) throw conflict(`--network ${shared} and other networks`);
    if (shared) return shareNetwork(shared.slice("container:".length), flags, request);
    applyPorts(flags.publish, flags.expose, request);
    if (flags["publish-all"]) hostConfig.PublishAllPorts = true;
    const lists = {
      ExtraHosts: flags["add-host"].map((text) => parseExtraHost(text).join(":")),
      Dns: flags.dns.map((text) => parseAddress(text, "--dns")),
      DnsSearch: flags["dns-search"].map((text) => parseWord(text, "--dns-search")),
      DnsOptions: flags["dns-option"]
        .flatMap((text) => text.trim().split(/ +/))
        .map((text) => parseWord(text, "--dns-option")),
    };
    Object.assign(hostConfig, Object.fromEntries(Object.entries(lists).filter(([, list]) => list.length > 0)));
    joinNetworks(flags, request);
    if (hostConfig.NetworkMode === "host" && (hostConfig.PortBindings || hostConfig.PublishAllPorts))
      warn("Published ports are discarded when using host network mode");
  },
});
