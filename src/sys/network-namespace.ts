// A network namespace, worked on from outside. Sockets and files of /proc/sys/net belong to the namespace of the thread
// that opened them, so a throwaway thread opens them, and this one uses them.

import { constants, writeSync } from "node:fs";
import { constants as os } from "node:os";
import { SystemError } from "../base/errors.ts";
import type { Family } from "../base/ip.ts";
import { close, O_CLOEXEC } from "./descriptors.ts";
import { disableFeature } from "./ethtool.ts";
import { AT_FDCWD } from "./files.ts";
import { namespaceLimit } from "./namespace-refusal.ts";
import { Netlink } from "./netlink.ts";
import { redirectPort } from "./nftables.ts";
import { NAMESPACE } from "./plan.ts";
import { socketArguments, type Transport } from "./sockets.ts";
import { blockingSyscall, type Call, syscallsOnThread } from "./syscall.ts";

/** By path below /proc/sys/net. */
export type Sysctls = Record<string, string | number>;

const NETLINK_ROUTE_SOCKET: Call = ["socket", 16, 3 | O_CLOEXEC, 0];
const NETFILTER_SOCKET: Call = ["socket", 16, 3 | O_CLOEXEC, 12];

function opening(path: string, flags: number): Call {
  return ["openat", AT_FDCWD, path, flags | O_CLOEXEC];
}

function required(result: number | undefined, action: string): number {
  if (result === undefined || result < 0) throw new SystemError(-(result ?? 0), action);
  return result;
}

/** A setting that cannot be opened is passed over: the kernel may lack IPv6, and /proc/sys may be read-only. */
function runInside(entry: Call, calls: Call[], sysctls: Sysctls): number[] {
  const files = Object.keys(sysctls).map((name) => opening(`/proc/sys/net/${name}`, constants.O_WRONLY));
  const [entered, ...results] = syscallsOnThread([entry, ...calls, ...files]);
  if (entered === -os.errno.ENOSPC) throw namespaceLimit(["net"]);
  required(entered, entry[0] === "setns" ? "enter a network namespace" : "create a network namespace");
  const values = Object.values(sysctls);
  for (const [index, fd] of results.splice(calls.length).entries()) {
    if (fd < 0) continue;
    writeSync(fd, String(values[index]));
    close(fd);
  }
  return results;
}

export class NetworkNamespace implements Disposable {
  readonly fd: number;
  readonly netlink: Netlink;
  readonly #socket: number;

  private constructor(fd: number, socket: number | undefined) {
    this.fd = fd;
    this.#socket = required(socket, "open a netlink socket");
    this.netlink = new Netlink(this.#socket);
  }

  static create(sysctls: Sysctls): NetworkNamespace {
    const calls = [opening("/proc/thread-self/ns/net", constants.O_RDONLY), NETLINK_ROUTE_SOCKET];
    const [fd, socket] = runInside(["unshare", NAMESPACE.net], calls, sysctls);
    return new NetworkNamespace(required(fd, "open a network namespace"), socket);
  }

  /** Takes over the descriptor. */
  static adopt(fd: number): NetworkNamespace {
    return new NetworkNamespace(fd, runInside(["setns", fd, NAMESPACE.net], [NETLINK_ROUTE_SOCKET], {})[0]);
  }

  #run(calls: Call[], sysctls: Sysctls = {}): number[] {
    return runInside(["setns", this.fd, NAMESPACE.net], calls, sysctls);
  }

  configure(sysctls: Sysctls): void {
    this.#run([], sysctls);
  }

  openSocket(family: Family, transport: Transport): number {
    return required(this.#run([["socket", ...socketArguments(family, transport)]])[0], "open a socket");
  }

  /** Lets a server that has bound another port of `address` be reached at `publicPort`. It needs nftables. */
  redirectPort(address: string, publicPort: number, boundPort: number): void {
    const fd = required(this.#run([NETFILTER_SOCKET])[0], "open a netfilter socket");
    try {
      redirectPort(fd, address, publicPort, boundPort);
    } finally {
      void blockingSyscall("close", fd); // it may wait for an RCU grace period
    }
  }

  disableFeature(device: string, feature: string): void {
    disableFeature(this.#socket, device, feature);
  }

  /** The kernel takes the namespace apart in the background, once nothing else uses it. */
  [Symbol.dispose](): void {
    close(this.#socket);
    close(this.fd);
  }
}
