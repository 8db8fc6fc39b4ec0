// Ports as people type them.
import { canonicalAddress } from "../../base/ip.ts";
import { badValue } from "../../base/values.ts";
import type { PortBinding } from "../../runtime/records/config.ts";

export interface PortRange {
  first: number;
  last: number;
}

/** PORT or FIRST-LAST. Undefined for anything else. */
export function parseRange(text: string): PortRange | undefined {
  const match = /^(\d{1,5})(?:-(\d{1,5}))?$/.exec(text);
  const [first, last] = [Number(match?.[1]), Number(match?.[2] ?? match?.[1])];
  return first <= last && last <= 65535 ? { first, last } : undefined;
}

function portFault(flag: string, numbers: string, whole: string): string {
  if (flag === "--expose") return `invalid ${whole.includes(":") ? "port" : "range"} format for --expose: ${whole}`;
  return numbers ? `invalid containerPort: ${numbers}` : `no port specified: ${whole}<empty>`;
}

/** A container's ports: a range, and after it perhaps /PROTOCOL. `whole` is the flag's value, for the error. */
export function parsePorts(text: string, flag: string, whole = text): PortRange & { protocol: string } {
  const [numbers = "", ...rest] = text.split("/");
  const range = parseRange(numbers);
  const protocol = rest.join("/").toLowerCase() || "tcp";
  if (!range || range.first === 0)
    throw badValue(
      flag,
      whole,
      "Give a container port from 1 to 65535, or FIRST-LAST.",
      portFault(flag, numbers, whole),
    );
  if (!["tcp", "udp", "sctp"].includes(protocol))
    throw badValue(flag, whole, "Give the protocol tcp or udp.", `invalid proto: ${protocol}`);
  return { ...range, protocol };
}

const PUBLISH = "--publish";

/** The ports of --expose, each as in "80/tcp". */
export function parseExpose(text: string): string[] {
  const { first, last, protocol } = parsePorts(text, "--expose");
  return Array.from({ length: last - first + 1 }, (_, index) => `${first + index}/${protocol}`);
}

/** [[ADDRESS:][HOST_PORTS]:]PORTS[/PROTOCOL]. `text` is what was typed, for the error. */
export function parsePublish(short: string, text = short): [port: string, binding: PortBinding][] {
  const parts = short.split(":");
  const { first, last, protocol } = parsePorts(parts.pop() ?? "", PUBLISH, text);
  if (protocol === "sctp") throw badValue(PUBLISH, text, "Only TCP and UDP can be published.");
  const hostText = parts.pop() ?? "";
  const host = parseRange(hostText || "0");
  if (!host)
    throw badValue(
      PUBLISH,
      text,
      "Write [ADDRESS:][HOST_PORT:]PORT, with a host port of at most 65535.",
      `invalid hostPort: ${hostText}`,
    );
  const addressText = parts.join(":").replace(/^\[(.*)\]$/, "$1");
  const HostIp = addressText && canonicalAddress(addressText);
  if (HostIp === undefined)
    throw badValue(
      PUBLISH,
      text,
      "Give an IP address, such as 127.0.0.1 or [::1].",
      `invalid IP address: ${addressText}`,
    );
  const paired = host.last > 0 && last > first;
  if (paired && host.last - host.first !== last - first) {
    const reason = `invalid ranges specified for container and host Ports: ${first}-${last} and ${hostText}`;
    throw badValue(PUBLISH, text, "Give two ranges of the same length.", reason);
  }
  return Array.from({ length: last - first + 1 }, (_, index) => [
    `${first + index}/${protocol}`,
    { HostIp, HostPort: paired ? String(host.first + index) : hostText },
  ]);
}

/** In the shape of HostConfig.PortBindings. */
export function groupBindings(published: [port: string, binding: PortBinding][]): Record<string, PortBinding[]> {
  const bindings: Record<string, PortBinding[]> = {};
  for (const [port, binding] of published) {
    bindings[port] ??= [];
    bindings[port].push(binding);
  }
  return bindings;
}
