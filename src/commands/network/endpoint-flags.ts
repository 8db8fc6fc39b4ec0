// The settings of a container's place on a network, as `run` and `network connect` take them.

import { warn } from "../../base/diagnostics.ts";
import { canonicalAddress, contains, type Family, familyOf, subnetOf } from "../../base/ip.ts";
import { isWord } from "../../net/name-files.ts";
import type { EndpointRequest } from "../../net/request.ts";
import { Fields } from "../cli/fields.ts";
import { badValue, optional, parseInteger } from "../cli/values.ts";

export const ENDPOINT_FLAGS = {
  ip: { type: "string", value: "ADDRESS", help: "Take this IPv4 address" },
  ip6: { type: "string", value: "ADDRESS", help: "Take this IPv6 address" },
  "link-local-ip": { type: "list", value: "ADDRESS", help: "Add a link-local address" },
  link: { type: "list", value: "CONTAINER[:ALIAS]", help: "Reach another container by this name" },
} as const;

/** As they were typed. */
export interface EndpointTexts {
  alias: string[];
  link: string[];
  "link-local-ip": string[];
  "driver-opt"?: string[];
  ip?: string;
  ip6?: string;
  "mac-address"?: string;
  "gw-priority"?: string;
}

export function parseAddress(text: string, flag: string, family?: Family): string {
  const address = canonicalAddress(text.trim());
  if (address && (family ?? familyOf(address)) === familyOf(address)) return address;
  throw badValue(flag, text, `Give an IP${family ? `v${family}` : ""} address.`);
}

function parseLinkLocal(text: string): string {
  const address = parseAddress(text, "--link-local-ip");
  if (["169.254.0.0/16", "fe80::/10"].some((subnet) => contains(subnetOf(subnet), address))) return address;
  throw badValue("--link-local-ip", text, "Give an address in 169.254.0.0/16 or fe80::/10.");
}

function parseMac(text: string): string {
  const digits = text.toLowerCase().replace(/[:.-]/g, "");
  const wellFormed = /^(\w\w([:-]\w\w){5}|\w{4}(\.\w{4}){2})$/.test(text);
  if (wellFormed && /^[0-9a-f][02468ace][0-9a-f]{10}$/.test(digits) && /[^0]/.test(digits))
    return digits.replace(/(..)(?!$)/g, "$1:");
  throw badValue("--mac-address", text, "Give a unicast MAC address, such as 92:d0:c6:0a:29:33.");
}

export function parseWord(text: string, flag: string): string {
  if (isWord(text)) return text;
  throw badValue(flag, text, "Give one word, without spaces, # or ;.");
}

/** Gives CONTAINER:ALIAS. `inspect` prints a link as /CONTAINER:/OWNER/ALIAS, and that is taken too. */
export function parseLink(text: string): string {
  const [, name = "", alias = name] = /^\/?([^:/]+)(?::(?:.*\/)?([^:/]+))?$/.exec(text) ?? [];
  if (isWord(name) && isWord(alias)) return `${name}:${alias}`;
  throw badValue("--link", text, "Write CONTAINER or CONTAINER:ALIAS.");
}

export function parseEndpoint(network: string, texts: EndpointTexts): EndpointRequest {
  const list = (items: string[], parse: (text: string) => string): string[] | undefined =>
    items.length > 0 ? [...new Set(items.map(parse))] : undefined;
  for (const option of texts["driver-opt"] ?? [])
    warn(`The driver option ${option} has no effect: Cubby's bridges take none`);
  return {
    network,
    aliases: list(texts.alias, (alias) => parseWord(alias, "a network alias")),
    links: list(texts.link, parseLink),
    ipv4: optional(texts.ip || undefined, (text) => parseAddress(text, "--ip", 4)),
    ipv6: optional(texts.ip6 || undefined, (text) => parseAddress(text, "--ip6", 6)),
    linkLocal: list(texts["link-local-ip"], parseLinkLocal),
    mac: optional(texts["mac-address"] || undefined, parseMac),
    priority: optional(texts["gw-priority"], (text) => parseInteger(text, "gw-priority")),
  };
}

/** One --network: a name, or name=NAME,alias=ALIAS,ip=ADDRESS and so on. */
export function parseNetworkFlag(text: string): { name: string; texts: EndpointTexts } {
  const texts: Required<Pick<EndpointTexts, "driver-opt">> & EndpointTexts = {
    alias: [],
    link: [],
    "link-local-ip": [],
    "driver-opt": [],
  };
  if (!text.includes("=")) return { name: text || "default", texts };
  let name = "";
  for (const [key, value = ""] of new Fields("--network", text).pairs) {
    if (key === "name") name = value;
    else if (key === "alias" || key === "link-local-ip" || key === "driver-opt") texts[key].push(value);
    else if (key === "ip" || key === "ip6" || key === "mac-address" || key === "gw-priority") texts[key] = value;
    else
      throw badValue(
        "--network",
        text,
        "Use the fields name, alias, ip, ip6, mac-address, link-local-ip and gw-priority.",
      );
  }
  if (!name) throw badValue("--network", text, "Add name=NETWORK.");
  return { name, texts };
}
