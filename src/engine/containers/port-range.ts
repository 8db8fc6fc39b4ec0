import { badValue } from "../../base/values.ts";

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

/** A container's ports: a range, and after it perhaps /PROTOCOL. `whole` is the flag's value, for the error. */
export function parsePorts(text: string, flag: string, whole = text): PortRange & { protocol: string } {
  const [numbers = "", ...rest] = text.split("/");
  const range = parseRange(numbers);
  const protocol = rest.join("/").toLowerCase() || "tcp";
  if (!range || range.first === 0) throw badValue(flag, whole, "Give a container port from 1 to 65535, or FIRST-LAST.");
  if (!["tcp", "udp", "sctp"].includes(protocol)) throw badValue(flag, whole, "Give the protocol tcp or udp.");
  return { ...range, protocol };
}
