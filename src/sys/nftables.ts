// Makes a server inside a network namespace answer at another port than it has bound, by destination NAT.
import { SystemError } from "../base/errors.ts";
import { addressBytes } from "../base/ip.ts";
import { attribute, exchange, NLM, netlinkMessage } from "./netlink.ts";
import type { Transport } from "./sockets.ts";
import { cString } from "./syscall.ts";

const SUBSYSTEM = 10;
const MESSAGE = { table: 0, chain: 3, rule: 6, beginBatch: 16, endBatch: 17 };
const IPV4 = 2;
const REGISTER = 1;
const TABLE = "cubby";
const CHAIN = "output";
const PROTOCOLS = { tcp: 6, udp: 17 };

type Field = [header: number, offset: number];
const [IP_HEADER, TRANSPORT_HEADER] = [1, 2];
const PROTOCOL: Field = [IP_HEADER, 9];
const DESTINATION: Field = [IP_HEADER, 16];
const DESTINATION_PORT: Field = [TRANSPORT_HEADER, 2];

function bigEndian(value: number, size: number): Buffer {
  return Buffer.from(Int32Array.of(value).buffer, 0, size).reverse();
}

const number = (type: number, value: number): Buffer => attribute(type, bigEndian(value, 4));
const name = (type: number, text: string): Buffer => attribute(type, cString(text));
const data = (type: number, bytes: Buffer): Buffer => attribute(type, attribute(1, bytes));

function expression(kind: string, ...parts: Buffer[]): Buffer {
  return attribute(1, name(1, kind), attribute(2, ...parts));
}

function equals([header, offset]: Field, value: Buffer): Buffer[] {
  const EQUAL = 0;
  return [
    expression("payload", number(1, REGISTER), number(2, header), number(3, offset), number(4, value.length)),
    expression("cmp", number(1, REGISTER), number(2, EQUAL), data(3, value)),
  ];
}

function toPort(port: number): Buffer[] {
  const DESTINATION_NAT = 1;
  return [
    expression("immediate", number(1, REGISTER), data(2, bigEndian(port, 2))),
    expression("nat", number(1, DESTINATION_NAT), number(2, IPV4), number(5, REGISTER)),
  ];
}

function creation(kind: "table" | "chain" | "rule", parts: Buffer[], flags = 0): Buffer {
  const type = (SUBSYSTEM << 8) | MESSAGE[kind];
  return netlinkMessage(type, NLM.create | flags, Buffer.of(IPV4, 0, 0, 0), name(1, TABLE), ...parts);
}

/** `fd` is a netfilter socket of the namespace. All rules are added, or none. */
export function redirectPort(fd: number, address: string, publicPort: number, boundPort: number): void {
  const [OUTPUT_HOOK, NAT_PRIORITY] = [3, -100];
  const batch = (type: number): Buffer => netlinkMessage(type, 0, Buffer.of(0, 0, 0, SUBSYSTEM));
  const rule = (transport: Transport): Buffer[] => {
    const tests = [
      ...equals(DESTINATION, addressBytes(address)),
      ...equals(PROTOCOL, Buffer.of(PROTOCOLS[transport])),
      ...equals(DESTINATION_PORT, bigEndian(publicPort, 2)),
    ];
    return [name(2, CHAIN), attribute(4, ...tests, ...toPort(boundPort))];
  };
  const messages = [
    batch(MESSAGE.beginBatch),
    creation("table", []),
    creation("chain", [name(3, CHAIN), attribute(4, number(1, OUTPUT_HOOK), number(2, NAT_PRIORITY)), name(7, "nat")]),
    creation("rule", rule("udp")),
    // Only the last asks for an answer, so the first one to come is that or an error.
    creation("rule", rule("tcp"), NLM.acknowledge),
    batch(MESSAGE.endBatch),
  ];
  const answer = exchange(fd, Buffer.concat(messages));
  if (typeof answer === "number") throw new SystemError(answer, "add netfilter rules");
}
