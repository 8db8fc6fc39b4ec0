// The settings of a container's place on a network, as `run` and `network connect` take them.

import { badValue, optional, pairsOf, parseInteger } from "../../base/values.ts";
import type { EndpointSettings } from "../../engine/networks/endpoint.ts";
import { Fields } from "../cli/fields.ts";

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

export function endpointSettings(texts: EndpointTexts): EndpointSettings {
  return {
    Aliases: texts.alias,
    Links: texts.link,
    IPAMConfig: { IPv4Address: texts.ip, IPv6Address: texts.ip6, LinkLocalIPs: texts["link-local-ip"] },
    MacAddress: texts["mac-address"],
    GwPriority: optional(texts["gw-priority"], (text) => parseInteger(text, "gw-priority")),
    DriverOpts: pairsOf(texts["driver-opt"] ?? []),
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
