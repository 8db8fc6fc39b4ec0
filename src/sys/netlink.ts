// Requests to the kernel's routing socket: links, addresses, routes and rules.
import { constants } from "node:os";
import { uint32 } from "../base/bytes.ts";
import { SystemError } from "../base/errors.ts";
import { addressBytes, type Family, familyOf } from "../base/ip.ts";
import { ADDRESS_FAMILY } from "./sockets.ts";
import { cString, syscall } from "./syscall.ts";

const RTM = { newLink: 16, deleteLink: 17, getLink: 18, newAddress: 20, newRoute: 24, newRule: 32 };
export const NLM = { request: 1, acknowledge: 4, replace: 0x100, exclusive: 0x200, create: 0x400 };
const IFLA = { address: 1, name: 3, mtu: 4, master: 10, info: 18, namespaceFd: 28 };
const NLMSG_ERROR = 2;
const HEADER_BYTES = 16;
const IFF_UP = 1;
const MAIN_TABLE = 254;

export const LOOPBACK_INDEX = 1;

export interface Link {
  name: string;
  mtu: number;
  /** As 02:42:ac:11:00:02. */
  mac?: string;
}

export type Route = { family: Family; device: number; table?: number } & (
  | { kind: "default"; gateway: string }
  | { kind: "link"; address: string; prefixLength: number }
  /** Every address is this machine's own. */
  | { kind: "local" }
);

export function attribute(type: number, ...parts: Buffer[]): Buffer {
  const size = parts.reduce((sum, part) => sum + part.length, 4);
  return Buffer.concat([uint32((type << 16) | size), ...parts], (size + 3) & ~3);
}

export function netlinkMessage(type: number, flags: number, ...parts: Buffer[]): Buffer {
  const message = Buffer.concat([Buffer.alloc(HEADER_BYTES), ...parts]);
  message.writeUInt32LE(message.length);
  message.writeUInt16LE(type, 4);
  message.writeUInt16LE(NLM.request | flags, 6);
  return message;
}

function linkHeader(index: number, up = false): Buffer {
  return Buffer.from(Uint32Array.of(0, index, up ? IFF_UP : 0, up ? IFF_UP : 0).buffer);
}

function linkQuery(which: number | string): Buffer[] {
  return typeof which === "number" ? [linkHeader(which)] : [linkHeader(0), attribute(IFLA.name, cString(which))];
}

function macAttribute(mac: string): Buffer {
  return attribute(IFLA.address, Buffer.from(mac.replaceAll(":", ""), "hex"));
}

function linkAttributes({ name, mtu, mac }: Link): Buffer[] {
  return [attribute(IFLA.name, cString(name)), attribute(IFLA.mtu, uint32(mtu)), ...(mac ? [macAttribute(mac)] : [])];
}

function linkKind(kind: string, data: Buffer): Buffer {
  return attribute(IFLA.info, attribute(1, cString(kind)), attribute(2, data));
}

const reply = Buffer.alloc(8192);

/** The kernel has answered by the time the write returns. Gives an errno, or what is valid until the next request. */
export function exchange(fd: number, message: Buffer): Buffer | number {
  syscall("write", fd, message, message.length);
  const size = syscall("read", fd, reply, reply.length);
  const errno = reply.readUInt16LE(4) === NLMSG_ERROR ? -reply.readInt32LE(HEADER_BYTES) : 0;
  return errno || reply.subarray(HEADER_BYTES, size);
}

/** The socket, which the caller closes, decides the network namespace. */
export class Netlink {
  readonly #fd: number;

  constructor(fd: number) {
    this.#fd = fd;
  }

  #exchange(type: number, flags: number, ...parts: Buffer[]): Buffer | number {
    return exchange(this.#fd, netlinkMessage(type, flags | (type === RTM.getLink ? 0 : NLM.acknowledge), ...parts));
  }

  #request(action: string, type: number, flags: number, ...parts: Buffer[]): Buffer {
    const answer = this.#exchange(type, flags, ...parts);
    if (typeof answer === "number") throw new SystemError(answer, action);
    return answer;
  }

  #create(action: string, type: number, ...parts: Buffer[]): void {
    this.#request(action, type, NLM.create | NLM.exclusive, ...parts);
  }

  addBridge(index: number, link: Link): void {
    const MULTICAST_SNOOPING = 23;
    const kind = linkKind("bridge", attribute(MULTICAST_SNOOPING, Buffer.of(0)));
    this.#create("add a bridge", RTM.newLink, linkHeader(index), ...linkAttributes(link), kind);
  }

  /** Our end comes up as a port of `bridge`. The peer is born in `namespace`, since moving it there is slow. */
  addVeth(index: number, link: Link, bridge: number, peer: Link, namespace: number): void {
    const other = attribute(1, linkHeader(0), ...linkAttributes(peer), attribute(IFLA.namespaceFd, uint32(namespace)));
    const own = [linkHeader(index, true), ...linkAttributes(link), attribute(IFLA.master, uint32(bridge))];
    this.#create("add a veth pair", RTM.newLink, ...own, linkKind("veth", other));
  }

  /** Isolated ports of a bridge reach the bridge itself, but not each other. */
  isolatePort(index: number): void {
    const [PORT_DATA, ISOLATED] = [5, 33];
    const info = attribute(IFLA.info, attribute(PORT_DATA, attribute(ISOLATED, Buffer.of(1))));
    this.#request("isolate a link", RTM.newLink, 0, linkHeader(index), info);
  }

  deleteLink(index: number): void {
    this.#request("delete a link", RTM.deleteLink, 0, linkHeader(index));
  }

  setUp(index: number): void {
    this.#request("bring a link up", RTM.newLink, 0, linkHeader(index, true));
  }

  setMac(index: number, mac: string): void {
    this.#request("set a MAC address", RTM.newLink, 0, linkHeader(index), macAttribute(mac));
  }

  hasLink(name: string): boolean {
    const answer = this.#exchange(RTM.getLink, 0, ...linkQuery(name));
    if (typeof answer === "number" && answer !== constants.errno.ENODEV) throw new SystemError(answer, "read a link");
    return typeof answer !== "number";
  }

  /** By index or by name. A link carries packets only some time after both of its ends are set up. */
  readLink(which: number | string): { index: number; carries: boolean } {
    const IFF_RUNNING = 0x40;
    const header = this.#request("read a link", RTM.getLink, 0, ...linkQuery(which));
    return { index: header.readUInt32LE(4), carries: (header.readUInt32LE(8) & IFF_RUNNING) !== 0 };
  }

  /** Usable at once, with no duplicate detection. Without `routed`, no route to its subnet is added. */
  addAddress(index: number, address: string, prefixLength: number, routed = true): void {
    const [LOCAL, BROADCAST, FLAGS, NO_DAD, NO_PREFIX_ROUTE] = [2, 4, 8, 0x02, 0x200];
    const bytes = addressBytes(address);
    const header = Buffer.concat([Buffer.of(ADDRESS_FAMILY[familyOf(address)], prefixLength, 0, 0), uint32(index)]);
    const parts = [attribute(LOCAL, bytes), attribute(FLAGS, uint32(NO_DAD | (routed ? 0 : NO_PREFIX_ROUTE)))];
    if (bytes.length === 4) {
      const broadcast = Buffer.alloc(4);
      broadcast.writeInt32BE(bytes.readInt32BE() | (-1 >>> prefixLength));
      parts.push(attribute(BROADCAST, broadcast));
    }
    this.#create(`add the address ${address}`, RTM.newAddress, header, ...parts);
  }

  /** Replaces any route to the same place. */
  setRoute(route: Route): void {
    const [DESTINATION, DEVICE, GATEWAY, BOOT] = [1, 4, 5, 3];
    const [scope, type] = { default: [0, 1], link: [253, 1], local: [254, 2] }[route.kind] as [number, number];
    const length = route.kind === "link" ? route.prefixLength : 0;
    const table = route.table ?? MAIN_TABLE;
    const header = Buffer.of(ADDRESS_FAMILY[route.family], length, 0, 0, table, BOOT, scope, type, 0, 0, 0, 0);
    const parts = [attribute(DEVICE, uint32(route.device))];
    if (route.kind === "link") parts.push(attribute(DESTINATION, addressBytes(route.address)));
    if (route.kind === "default") parts.push(attribute(GATEWAY, addressBytes(route.gateway)));
    this.#request("add a route", RTM.newRoute, NLM.create | NLM.replace, header, ...parts);
  }

  /** Sends packets that came in by a device, or that bear a mark, to a routing table. */
  addRule(family: Family, match: { device: string } | { mark: number }, table: number): void {
    const [INCOMING_DEVICE, MARK, TO_TABLE] = [3, 10, 1];
    const header = Buffer.of(ADDRESS_FAMILY[family], 0, 0, 0, table, 0, 0, TO_TABLE, 0, 0, 0, 0);
    const test =
      "mark" in match ? attribute(MARK, uint32(match.mark)) : attribute(INCOMING_DEVICE, cString(match.device));
    this.#create("add a routing rule", RTM.newRule, header, test);
  }
}
