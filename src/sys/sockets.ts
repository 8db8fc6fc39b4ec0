// Bare sockets, for those that are made in another namespace or handed to another process.
import { constants } from "node:fs";
import { addressBytes, type Family, familyOf } from "../base/ip.ts";
import { O_CLOEXEC, SOCKET_TYPE } from "./descriptors.ts";
import { syscall } from "./syscall.ts";

export type Transport = "tcp" | "udp";

export const ADDRESS_FAMILY = { 4: 2, 6: 10 } as const;
const SOCKET_OPTION = {
  reuseAddress: [1, 2],
  reusePort: [1, 15],
  onlyIPv6: [41, 26],
  packetInfo4: [0, 8],
  packetInfo6: [41, 49],
} as const;

const BACKLOG = 65535;

/** What `socket` takes to make one that does not block. */
export function socketArguments(family: Family, transport: Transport): [number, number, number] {
  const type = transport === "tcp" ? SOCKET_TYPE.stream : SOCKET_TYPE.datagrams;
  return [ADDRESS_FAMILY[family], type | O_CLOEXEC | constants.O_NONBLOCK, 0];
}

export function enableOption(fd: number, option: keyof typeof SOCKET_OPTION): void {
  syscall("setsockopt", fd, ...SOCKET_OPTION[option], Int32Array.of(1), 4);
}

/** The host's settings may grant less. */
export function setBufferSize(fd: number, direction: "send" | "receive", bytes: number): void {
  syscall("setsockopt", fd, 1, direction === "send" ? 7 : 8, Int32Array.of(bytes), 4);
}

export function socketAddress(address: string, port: number): Buffer {
  const family = familyOf(address);
  const name = Buffer.alloc(family === 4 ? 16 : 28);
  name.writeUInt16LE(ADDRESS_FAMILY[family]);
  name.writeUInt16BE(port, 2);
  addressBytes(address).copy(name, family === 4 ? 4 : 8);
  return name;
}

export function bind(fd: number, name: Buffer): void {
  syscall("bind", fd, name, name.length);
}

export function connect(fd: number, name: Buffer): void {
  syscall("connect", fd, name, name.length);
}

export function listen(fd: number): void {
  syscall("listen", fd, BACKLOG);
}

export function boundPort(fd: number): number {
  const name = Buffer.alloc(28);
  syscall("getsockname", fd, name, Int32Array.of(name.length));
  return name.readUInt16BE(2);
}
