import { formatSubnet, numberToAddress, parseSubnet, type Subnet } from "../../../base/ip.ts";
import { refuse, toInteger, toText, type Value } from "../values.ts";
import { type Functions, fixed, variadic } from "./define.ts";

const toSubnet = (value: Value): Subnet => parseSubnet(toText(value)) ?? refuse(`"${value}" is no ADDRESS/LENGTH`);
const sizeOf = ({ first, last }: Subnet): bigint => last - first + 1n;

/** The part at `position`, of those that `bits` more bits of prefix make. */
function part(whole: Subnet, bits: number, position: bigint): Subnet {
  const size = sizeOf(whole) >> BigInt(bits);
  const first = whole.first + position * size;
  if (bits < 0 || size === 0n || position < 0 || first > whole.last) refuse(`${formatSubnet(whole)} has no such part`);
  return { ...whole, first, last: first + size - 1n, prefixLength: whole.prefixLength + bits };
}

function consecutiveParts(lengths: Value[], whole: Subnet): string[] {
  let used = 0n;
  return lengths.map(toInteger).map((bits) => {
    const size = sizeOf(part(whole, bits, 0n));
    const subnet = part(whole, bits, (used + size - 1n) / size);
    used = subnet.last + 1n - whole.first;
    return formatSubnet(subnet);
  });
}

/** A negative number counts from the end. */
function host(subnet: Subnet, number: number): string {
  const address = (number < 0 ? subnet.last + 1n : subnet.first) + BigInt(number);
  if (address < subnet.first || address > subnet.last) refuse(`${formatSubnet(subnet)} has no host ${number}`);
  return numberToAddress(address, subnet.family);
}

export const SUBNET_FUNCTIONS: Functions = {
  cidrhost: fixed([toSubnet, toInteger], host),
  cidrnetmask: fixed([toSubnet], (subnet) =>
    numberToAddress(BigInt.asUintN(subnet.family === 4 ? 32 : 128, -sizeOf(subnet)), subnet.family),
  ),
  cidrsubnet: fixed([toSubnet, toInteger, toInteger], (whole, bits, at) => formatSubnet(part(whole, bits, BigInt(at)))),
  cidrsubnets: variadic([toSubnet], consecutiveParts),
};
