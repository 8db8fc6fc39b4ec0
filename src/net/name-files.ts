// The texts of a container's /etc/hosts and /etc/resolv.conf. Without an attachment, it is on the host's network.
import { CubbyError } from "../base/errors.ts";
import { canonicalAddress } from "../base/ip.ts";
import { findMembers } from "./members.ts";
import type { NetworkView } from "./network-view.ts";
import { DEFAULT_NETWORK } from "./networks.ts";
import type { NetworkRequest } from "./request.ts";
import { hostResolverConfig, readHostFile } from "./resolver-config.ts";

export interface NameFiles {
  hosts: string;
  resolvConf: string;
}

export const HOST_NAME = "host.docker.internal";
const HOST_GATEWAY = "host-gateway";

const STANDARD_HOSTS = `127.0.0.1\tlocalhost
::1\tlocalhost ip6-localhost ip6-loopback
fe00::\tip6-localnet
ff00::\tip6-mcastprefix
ff02::1\tip6-allnodes
ff02::2\tip6-allrouters
`;

const NOT_IN_A_WORD = /[#;]|[^!-~\u00a1-\uffff]/g;

/** Whether the text can stand as one word of a hosts file or of resolv.conf. */
export function isWord(text: string): boolean {
  return text !== "" && text.search(NOT_IN_A_WORD) < 0;
}

/** NAME:ADDRESS or NAME=ADDRESS, with an IPv6 address in brackets or bare. */
export function parseExtraHost(text: string): [name: string, address: string] {
  const [, name = "", value = ""] = /^([^:=]*)[:=](.*)$/s.exec(text) ?? [];
  const address = value === HOST_GATEWAY ? value : canonicalAddress(value.replace(/^\[(.*)\]$/, "$1"));
  if (address && isWord(name)) return [name, address];
  const fault = isWord(name)
    ? `invalid IP address in add-host: ${JSON.stringify(value)} for ${name}`
    : `bad format for add-host: ${JSON.stringify(text)}`;
  throw new CubbyError("BAD_VALUE", fault, {
    hint: `Write NAME:ADDRESS or NAME:${HOST_GATEWAY}.`,
  });
}

function line(address: string | undefined, names: string[]): string {
  const words = [...new Set(names)].map((name) => name.replace(NOT_IN_A_WORD, "_"));
  return address ? `${address}\t${words.join(" ")}\n` : "";
}

function ownLines({ request, endpoints, userEndpoints }: NetworkView): string[] {
  const { hostname, domainname, linkedHosts = [] } = request;
  const names = [domainname ? `${hostname}.${domainname}` : hostname, hostname.split(".")[0] || hostname];
  const linked = linkedHosts.map(({ containerId, names }) =>
    line(findMembers(DEFAULT_NETWORK, (member) => member.containerId === containerId)[0]?.ipv4, names),
  );
  // On the default network, scripts expect `hostname -i` to print one address.
  const addresses = [...endpoints.map(({ member }) => member.ipv4), ...userEndpoints.map(({ member }) => member.ipv6)];
  return [...linked, ...addresses.map((address) => line(address, names))];
}

export function hostsFile(request: NetworkRequest, own: NetworkView | undefined): string {
  const host = own ? own.exits[0]?.network.ipv4.Gateway : "127.0.0.1";
  const base = (!own && readHostFile("/etc/hosts")) || STANDARD_HOSTS;
  const extra = request.extraHosts.map(parseExtraHost);
  const named = base.includes(HOST_NAME) || extra.some(([name]) => name.toLowerCase() === HOST_NAME);
  return [
    base,
    ...extra.map(([name, address]) => line(address === HOST_GATEWAY ? host : address, [name])),
    named ? "" : line(host, [HOST_NAME]),
    ...(own ? ownLines(own) : []),
  ].join("");
}

export function resolverFile({ dns = {} }: NetworkRequest, own: NetworkView | undefined): string {
  const given = (list: string[] | undefined): string[] | undefined => (list?.length ? list : undefined);
  if (!own && !Object.values(dns).some(given)) return readHostFile("/etc/resolv.conf") ?? "";
  const host = hostResolverConfig();
  const knowsNames = own !== undefined && own.userEndpoints.length > 0;
  const builtIn = knowsNames || !given(dns.servers) ? own?.nameServer() : undefined;
  const servers = builtIn ? [builtIn] : (given(dns.servers) ?? host.servers);
  const search = (given(dns.search) ?? host.search).filter((domain) => domain !== ".");
  const options = [...(given(dns.options) ?? host.options)];
  // A container's name is then tried as it is, before any search domain.
  if (knowsNames && !options.some((option) => option.startsWith("ndots:"))) options.push("ndots:0");
  return [
    ...servers.map((server) => `nameserver ${server}\n`),
    search.length > 0 ? `search ${search.join(" ")}\n` : "",
    options.length > 0 ? `options ${options.join(" ")}\n` : "",
  ].join("");
}
