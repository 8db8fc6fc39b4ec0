import { warn } from "../../../base/diagnostics.ts";
import { CubbyError } from "../../../base/errors.ts";
import { withoutZeros } from "../../../base/shape.ts";
import { badValue, conflict } from "../../../base/values.ts";
import { parseExtraHost } from "../../../net/name-files.ts";
import { isBridge, type Network, requireNetwork } from "../../../net/networks.ts";
import type { ContainerRequest } from "../../../runtime/records/config.ts";
import { type Container, findContainer, requireContainer } from "../../../runtime/records/containers.ts";
import { networkOwnerOf } from "../../../runtime/records/network-status.ts";
import { type EndpointSettings, resolveEndpoint } from "../../networks/endpoint.ts";
import { parseAddress, parseLink, parseWord } from "../../syntax/network.ts";
import { applyPorts } from "./ports.ts";
import type { Given } from "./shapes.ts";

/** Docker's words for the first setting that belongs to a network namespace, and so to the container that owns it. */
function ownerConflict({ config, hostConfig }: Given, endpoint: EndpointSettings = {}): string | undefined {
  const { IPv4Address, IPv6Address, LinkLocalIPs = [] } = endpoint.IPAMConfig ?? {};
  const { Links = [], Dns = [], DnsSearch = [], DnsOptions = [] } = hostConfig;
  const settings = {
    "hostname and the network mode": config.Hostname,
    "container type network can't be used with links": [...Links, ...(endpoint.Links ?? [])],
    "dns and the network mode": [...Dns, ...DnsSearch, ...DnsOptions],
    "custom host-to-IP mapping and the network mode": hostConfig.ExtraHosts,
    "mac-address and the network mode": endpoint.MacAddress || config.MacAddress,
    "port publishing and the container type network mode": hostConfig.PublishAllPorts || hostConfig.PortBindings,
    "port exposing and the container type network mode": config.ExposedPorts,
    "network-scoped aliases and the container type network mode": endpoint.Aliases,
    "an IP address and the container type network mode": IPv4Address || IPv6Address || LinkLocalIPs,
  };
  return Object.keys(withoutZeros(settings))[0];
}

function mixedModes(mode: string): CubbyError {
  return conflict(
    `cannot attach both user-defined and non-user-defined network-modes: --network ${mode} and other networks`,
  );
}

function shareNetwork(mode: string, given: Given, { config, hostConfig }: ContainerRequest): void {
  const name = mode.slice("container:".length);
  if (!name) throw badValue("--network", mode, "Give container:NAME.", "invalid container format container:<name|id>");
  const fault = ownerConflict(given, given.networkingConfig.EndpointsConfig?.[mode]);
  if (fault) throw conflict(fault);
  if (name === given.name && !findContainer(name))
    throw new CubbyError("BAD_VALUE", `cannot join own network namespace: ${mode}`, {
      hint: "Name another container.",
    });
  const owner = requireContainer(name);
  hostConfig.NetworkMode = `container:${owner.id}`;
  config.Hostname = owner.config.Hostname;
  config.Domainname ||= owner.config.Domainname;
}

/** The container whose network this one shares, or else itself. */
function networkHolder(container: Container | undefined): Container | undefined {
  const owner = container && networkOwnerOf(container);
  return owner ? networkHolder(findContainer(owner)) : container;
}

function linkOnDefaultNetwork(text: string): string {
  const [name = "", alias] = parseLink(text).split(":");
  const target = networkHolder(findContainer(name));
  if (target?.hostConfig.NetworkMode === "host") throw conflict("host type networking can't be used with links");
  if (target) return `${target.name}:${alias}`;
  throw new CubbyError("NO_SUCH_CONTAINER", `could not get container for ${name}: No such container: ${name}`, {
    hint: "Start the container to link to first.",
  });
}

/** The network of NetworkMode comes first. Without a mode, the endpoints take the place of the default network. */
function chosenNetworks({ config, hostConfig, networkingConfig }: Given): [Network, EndpointSettings][] {
  if (config.NetworkDisabled) return [[requireNetwork("none"), {}]];
  const chosen = Object.entries(networkingConfig.EndpointsConfig ?? {}).map(
    ([name, settings]): [Network, EndpointSettings] => [requireNetwork(name), settings],
  );
  const mode = hostConfig.NetworkMode || "default";
  const first = requireNetwork(mode);
  const index = chosen.findIndex(([network]) => network.id === first.id);
  if (index >= 0) return [...chosen.splice(index, 1), ...chosen];
  return mode === "default" && chosen.length > 0 ? chosen : [[first, {}], ...chosen];
}

function joinNetworks(given: Given, request: ContainerRequest): void {
  const chosen = chosenNetworks(given);
  const { Links = [] } = given.hostConfig;
  request.endpoints = chosen.map(([network, settings], index) => {
    if (!isBridge(network) && chosen.length > 1) throw mixedModes(network.name);
    if (index > 0) return resolveEndpoint(network, settings);
    request.hostConfig.NetworkMode = network.name;
    const links = [...(settings.Links ?? []), ...Links];
    if (network.name === "host" && links.length > 0) throw conflict("host type networking can't be used with links");
    const isDefault = network.name === "bridge";
    if (isDefault && links.length > 0) request.hostConfig.Links = [...new Set(links.map(linkOnDefaultNetwork))];
    const MacAddress = settings.MacAddress || given.config.MacAddress;
    return resolveEndpoint(network, { ...settings, MacAddress, Links: isDefault ? [] : links });
  });
  const names = request.endpoints.map(({ network }) => network);
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  if (repeated) throw conflict(`network "${repeated}" is specified multiple times`);
}

function ownNetwork(given: Given, request: ContainerRequest): void {
  const { hostConfig } = request;
  const { ExtraHosts, Dns, DnsSearch, DnsOptions } = given.hostConfig;
  applyPorts(given, request);
  const lists = {
    ExtraHosts: ExtraHosts?.map((text) => parseExtraHost(text).join(":")),
    Dns: Dns?.map((text) => parseAddress(text, "--dns")),
    DnsSearch: DnsSearch?.map((text) => parseWord(text, "--dns-search")),
    DnsOptions: DnsOptions?.flatMap((text) => text.trim().split(/ +/)).map((text) => parseWord(text, "--dns-option")),
  };
  Object.assign(hostConfig, withoutZeros(lists));
  joinNetworks(given, request);
  const loopback = hostConfig.Dns?.find((address) => /^(127\.|::1$)/.test(address));
  if (loopback && hostConfig.NetworkMode !== "host")
    warn(`Localhost DNS setting (--dns=${loopback}) may fail in containers: that address is the container's own.`);
  if (hostConfig.NetworkMode === "host" && (hostConfig.PortBindings || hostConfig.PublishAllPorts))
    warn("Published ports are discarded when using host network mode");
}

export function applyNetwork(given: Given, request: ContainerRequest): void {
  const { NetworkMode = "" } = given.hostConfig;
  const names = new Set([NetworkMode, ...Object.keys(given.networkingConfig.EndpointsConfig ?? {})].filter(Boolean));
  const shared = names.values().find((name) => name.startsWith("container:"));
  if (shared && names.size > 1) throw mixedModes(shared);
  if (shared) shareNetwork(shared, given, request);
  else ownNetwork(given, request);
}
