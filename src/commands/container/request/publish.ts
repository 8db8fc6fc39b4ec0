// -p and --expose.

import { canonicalAddress } from "../../../base/ip.ts";
import type { ContainerRequest, PortBinding } from "../../../runtime/records/config.ts";
import { Fields } from "../../cli/fields.ts";
import { badValue } from "../../cli/values.ts";
import { parsePorts, parseRange } from "../port-ranges.ts";

const FLAG = "--publish";

/** published=8080,target=80,protocol=tcp */
function fromLongForm(text: string): string {
  const { published = "", target = "", protocol = "tcp" } = Object.fromEntries(new Fields(FLAG, text).pairs);
  return `${published}:${target}/${protocol}`;
}

/** [[ADDRESS:][HOST_PORTS]:]PORTS[/PROTOCOL] */
function parsePublish(text: string): [port: string, binding: PortBinding][] {
  const parts = (text.includes("=") ? fromLongForm(text) : text).split(":");
  const { first, last, protocol } = parsePorts(parts.pop() ?? "", FLAG, text);
  if (protocol === "sctp") throw badValue(FLAG, text, "Only TCP and UDP can be published.");
  const hostText = parts.pop() ?? "";
  const host = parseRange(hostText || "0");
  if (!host) throw badValue(FLAG, text, "Write [ADDRESS:][HOST_PORT:]PORT, with a host port of at most 65535.");
  const addressText = parts.join(":").replace(/^\[(.*)\]$/, "$1");
  const HostIp = addressText && canonicalAddress(addressText);
  if (HostIp === undefined) throw badValue(FLAG, text, "Give an IP address, such as 127.0.0.1 or [::1].");
  const paired = host.last > 0 && last > first;
  if (paired && host.last - host.first !== last - first)
    throw badValue(FLAG, text, "Give two ranges of the same length.");
  return Array.from({ length: last - first + 1 }, (_, index) => [
    `${first + index}/${protocol}`,
    { HostIp, HostPort: paired ? String(host.first + index) : hostText },
  ]);
}

export function applyPorts(publish: string[], expose: string[], { config, hostConfig }: ContainerRequest): void {
  const exposePort = (port: string): void => {
    config.ExposedPorts ??= {};
    config.ExposedPorts[port] = {};
  };
  for (const [port, binding] of publish.flatMap(parsePublish)) {
    exposePort(port);
    hostConfig.PortBindings ??= {};
    hostConfig.PortBindings[port] = [...(hostConfig.PortBindings[port] ?? []), binding];
  }
  for (const text of expose) {
    const { first, last, protocol } = parsePorts(text, "--expose");
    for (let port = first; port <= last; port++) exposePort(`${port}/${protocol}`);
  }
}
