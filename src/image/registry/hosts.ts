// How a host is reached: directly or through a proxy, and with or without the protection of TLS.

import { BlockList, isIP } from "node:net";
import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { registrySettings } from "./settings.ts";

export function bareHost(url: URL): string {
  return url.hostname.replace(/^\[|\]$|\.$/g, "");
}

export function portOf(url: URL): string {
  return url.port || (url.protocol === "https:" ? "443" : "80");
}

function isInSubnet(host: string, subnet: string): boolean {
  const [network = "", bits = ""] = subnet.split("/");
  const version = isIP(network);
  if (!version || isIP(host) !== version || !/^\d+$/.test(bits) || Number(bits) > (version === 4 ? 32 : 128))
    return false;
  const list = new BlockList();
  const family = version === 4 ? "ipv4" : "ipv6";
  list.addSubnet(network, Number(bits), family);
  return list.check(host, family);
}

export function isLoopback(url: URL): boolean {
  return /^(localhost|.*\.localhost|127(\.\d+){3}|::1)$/.test(bareHost(url));
}

/** Whether the user has allowed plain HTTP and unchecked certificates for this host. */
export function isInsecure(context: Context, url: URL): boolean {
  const spellings = [url.host, `${url.hostname}:${portOf(url)}`];
  return registrySettings(context).insecure.some((item) => spellings.includes(item) || isInSubnet(bareHost(url), item));
}

function isExempt(url: URL, rule: string): boolean {
  const host = bareHost(url);
  if (rule === "*" || rule === host || isInSubnet(host, rule)) return true;
  const [, name = "", port] = /^\[?(.*?)\]?(?::(\d+))?$/.exec(rule) ?? [];
  if (!name || (port && port !== portOf(url))) return false;
  return /^\*?\./.test(name) ? host.endsWith(name.replace("*", "")) : host === name || host.endsWith(`.${name}`);
}

/** By Go's rules, as in Docker: undici's own know no subnets, and would send loopback through the proxy. */
export function proxyFor(url: URL): URL | undefined {
  const setting = (name: string): string => process.env[name] || process.env[name.toLowerCase()] || "";
  const variable = url.protocol === "https:" ? "HTTPS_PROXY" : "HTTP_PROXY";
  const address = setting(variable).trim();
  const rules = setting("NO_PROXY").toLowerCase();
  if (!address || isLoopback(url) || rules.split(/[\s,]+/).some((rule) => isExempt(url, rule))) return undefined;
  // Either kind of SOCKS proxy is given the host's name to resolve, as in Go.
  const proxy = URL.parse(address.includes("://") ? address.replace(/^socks5h:/i, "socks5:") : `http://${address}`);
  if (proxy && /^(https?|socks5):$/.test(proxy.protocol)) return proxy;
  throw new CubbyError("BAD_SETTING", `${variable} is not the URL of a proxy`, { hint: "Write http://HOST:PORT." });
}
