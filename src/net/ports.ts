// The host's side of published ports. A port is taken for as long as its socket is open, so a crash leaks none.
import type { ErrorCode } from "../base/error-codes.ts";
import { CubbyError, hasCode, reasonOf, tolerate } from "../base/errors.ts";
import { familyOf } from "../base/ip.ts";
import { close } from "../sys/descriptors.ts";
import { readSysctl } from "../sys/kernel.ts";
import {
  bind,
  boundPort,
  enableOption,
  listen,
  socketAddress,
  socketArguments,
  type Transport,
} from "../sys/sockets.ts";
import { syscall } from "../sys/syscall.ts";

export interface PortRequest {
  containerPort: number;
  transport: Transport;
  /** Empty for all of the host's addresses. */
  hostAddress: string;
  /** The first free port of this range is taken. 0 leaves the choice to the kernel. */
  hostPorts: [first: number, last: number];
}

export interface PublishedPort {
  containerPort: number;
  transport: Transport;
  hostAddress: string;
  hostPort: number;
}

export interface BoundPort extends PublishedPort {
  fd: number;
}

/** The kernel chooses for IPv4, and that port may be taken for IPv6. */
const KERNEL_CHOICES = 20;

function bindOne({ containerPort, transport }: PortRequest, hostAddress: string, port: number): BoundPort {
  const family = familyOf(hostAddress);
  using undo = new DisposableStack();
  const fd = undo.adopt(syscall("socket", ...socketArguments(family, transport)), close);
  if (family === 6) enableOption(fd, "onlyIPv6");
  enableOption(fd, transport === "tcp" ? "reuseAddress" : `packetInfo${family}`);
  bind(fd, socketAddress(hostAddress, port));
  if (transport === "tcp") listen(fd);
  undo.move();
  return { containerPort, transport, hostAddress, hostPort: boundPort(fd), fd };
}

function bindFamilies(request: PortRequest, port: number): BoundPort[] {
  const first = bindOne(request, request.hostAddress || "0.0.0.0", port);
  try {
    const withoutIPv6 = ["EAFNOSUPPORT", "EADDRNOTAVAIL"];
    const second = !request.hostAddress && tolerate(withoutIPv6, () => bindOne(request, "::", first.hostPort));
    return second ? [first, second] : [first];
  } catch (error) {
    close(first.fd);
    throw error;
  }
}

const LOWEST_PORT_SETTING = "net.ipv4.ip_unprivileged_port_start";

export function lowestHostPort(): string {
  return readSysctl(LOWEST_PORT_SETTING) ?? "1024";
}

function explain(cause: unknown, { containerPort, transport, hostAddress, hostPorts }: PortRequest): CubbyError {
  const address = hostAddress.includes(":") ? `[${hostAddress}]` : hostAddress || "0.0.0.0";
  const subject = `Bind for ${address}:${[...new Set(hostPorts)].join("-")}${transport === "udp" ? "/udp" : ""} failed`;
  const refusal = (code: ErrorCode, reason: string, hint: string): CubbyError =>
    new CubbyError(code, `${subject}: ${reason}`, { hint, cause });
  if (hasCode(cause, "EADDRINUSE")) {
    const hint = `Stop what uses it, choose another host port, or let -p ${containerPort} pick a free one.`;
    return refusal("PORT_IN_USE", "port is already allocated (address already in use)", hint);
  }
  if (hasCode(cause, "EACCES")) {
    const limit = lowestHostPort();
    const hint =
      `Set CUBBY_LOW_PORT_OFFSET=8000 to move such ports up by that much, choose a host port of ${limit} or more, ` +
      `or have root run 'sysctl ${LOWEST_PORT_SETTING}=${hostPorts[0]}'.`;
    return refusal("PORT_PRIVILEGED", `permission denied, as ports below ${limit} are privileged on this host`, hint);
  }
  if (hasCode(cause, "EADDRNOTAVAIL"))
    return refusal("PORT_ADDRESS", "cannot assign requested address", "Give an address that this host has.");
  return refusal("PORT_FAILED", reasonOf(cause), "Publish fewer ports, or others.");
}

/** Tries a port on loopback, and fails only if this process may not have it. */
export function checkPortPrivilege(request: PortRequest): void {
  try {
    close(bindOne(request, "127.0.0.1", request.hostPorts[1]).fd);
  } catch (cause) {
    if (hasCode(cause, "EACCES")) throw explain(cause, request);
  }
}

function bindPort(request: PortRequest): BoundPort[] {
  const [first, last] = request.hostPorts;
  const tries = first === 0 ? KERNEL_CHOICES : last - first + 1;
  for (let index = 0; ; index++) {
    try {
      return bindFamilies(request, first && first + index);
    } catch (cause) {
      if (index + 1 === tries || !hasCode(cause, "EADDRINUSE", "EACCES")) throw explain(cause, request);
    }
  }
}

/** The ports listen from now on, until `held` is disposed of. Named ports go first, so no free choice takes one. */
export function bindPorts(requests: PortRequest[], held: AsyncDisposableStack): BoundPort[] {
  const freedom = ({ hostPorts: [first, last] }: PortRequest): number => (first === 0 ? 65536 : last - first);
  return requests
    .toSorted((one, other) => freedom(one) - freedom(other))
    .flatMap((request) => bindPort(request).map((port) => held.adopt(port, ({ fd }) => close(fd))));
}
