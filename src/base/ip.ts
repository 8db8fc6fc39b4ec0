// IP addresses and subnets. They travel as text, and are numbers only for arithmetic.
// Both processes of a `run` need this on their way to the start, where loading ipaddr.js would add most of a millisecond to each.

export type Family = 4 | 6;

export interface Subnet {
  family: Family;
  first: bigint;
  last: bigint;
  prefixLength: number;
}

const IPV4 = /^(?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)(?:\.(?!$)|$)){4}$/;

/** Only IPv6 needs node:net, which takes milliseconds to load. */
function canonicalIPv6(address: string): string | undefined {
  const { isIPv6, SocketAddress } = process.getBuiltinModule("node:net");
  return isIPv6(address) && !address.includes("%") ? new SocketAddress({ address, family: "ipv6" }).address : undefined;
}

export function familyOf(address: string): Family {
  return address.includes(":") ? 6 : 4;
}

/** The usual spelling of an address, or undefined when the text is none. */
export function canonicalAddress(text: string): string | undefined {
  if (familyOf(text) === 6) return canonicalIPv6(text);
  return IPV4.test(text) ? text : undefined;
}

export function addressBytes(address: string): Buffer {
  if (familyOf(address) === 4) return Buffer.from(address.split(".").map(Number));
  const hex = (group: string): string =>
    group.includes(".") ? addressBytes(group).toString("hex") : group.padStart(group ? 4 : 0, "0");
  const [head = "", tail = ""] = address.split("::").map((part) => part.split(":").map(hex).join(""));
  return Buffer.from(head + tail.padStart(32 - head.length, "0"), "hex");
}

export function addressToNumber(address: string): bigint {
  return BigInt(`0x${addressBytes(address).toString("hex")}`);
}

export function numberToAddress(number: bigint, family: Family): string {
  const hex = number.toString(16).padStart(family === 4 ? 8 : 32, "0");
  if (family === 4) return Buffer.from(hex, "hex").join(".");
  // RFC 5952: no leading zeros, and "::" for the first longest run of zero groups.
  const text = hex.replace(/.{4}/g, (group) => `:${Number.parseInt(group, 16).toString(16)}`).slice(1);
  const zeros = (run: string): number => run.split("0").length;
  const [longest] = [...text.matchAll(/(?:^|:)0(?::0)+(?::|$)/g)].sort((one, other) => zeros(other[0]) - zeros(one[0]));
  return longest ? `${text.slice(0, longest.index)}::${text.slice(longest.index + longest[0].length)}` : text;
}

/** The subnet that ADDRESS/LENGTH lies in. The text must be well formed. */
export function subnetOf(cidr: string): Subnet {
  const [address = "", length] = cidr.split("/");
  const family = familyOf(address);
  const prefixLength = Number(length);
  const hostMask = (1n << BigInt((family === 4 ? 32 : 128) - prefixLength)) - 1n;
  const first = addressToNumber(address) & ~hostMask;
  return { family, first, last: first | hostMask, prefixLength };
}

export function parseSubnet(text: string): Subnet | undefined {
  const [, address = "", length] = /^([^/]+)\/(\d{1,3})$/.exec(text) ?? [];
  return canonicalAddress(address) && Number(length) <= 8 * addressBytes(address).length ? subnetOf(text) : undefined;
}

export function formatSubnet({ first, family, prefixLength }: Subnet): string {
  return `${numberToAddress(first, family)}/${prefixLength}`;
}

export function contains(subnet: Subnet, address: string): boolean {
  const number = addressToNumber(address);
  return familyOf(address) === subnet.family && number >= subnet.first && number <= subnet.last;
}

export function overlaps(one: Subnet, other: Subnet): boolean {
  return one.family === other.family && one.first <= other.last && other.first <= one.last;
}
