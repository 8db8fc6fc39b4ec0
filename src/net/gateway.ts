// A network in use is a namespace with a bridge. Its containers' supervisors hold it, so it outlasts its relay.

import { tolerate } from "../base/errors.ts";
import { addressBytes, numberToAddress, subnetOf } from "../base/ip.ts";
import { isLockHeld, lockNames, tryLock } from "../store/locks.ts";
import { openSharedDescriptor, sharingLockName } from "../store/shared-descriptors.ts";
import { areSysctlsReadOnly } from "../sys/kernel.ts";
import { LOOPBACK_INDEX, type Netlink } from "../sys/netlink.ts";
import { NetworkNamespace } from "../sys/network-namespace.ts";
import { hasLeases } from "./members.ts";
import { type Bridge, DEFAULT_NETWORK, type Network, OPTION, type Pool } from "./networks.ts";
import { movedClearOfHost } from "./subnets.ts";

export const BRIDGE_INDEX = 1000;
const BRIDGE_NAME = "br0";
/** No packet leaves the machine as it is, so they may be as large as IP allows. */
const LARGEST_MTU = 65520;
/** Pacing, as BBR does it, only costs time on a hop that loses nothing. This one is allowed everywhere. */
export const LOCAL_CONGESTION_CONTROL = "reno";
const TABLE = 100;
/** MARK in native/relay/relay.h. */
const RELAY_MARK = 1;

const SYSCTLS = {
  // These look for a route without the mark, and would find none.
  "ipv4/conf/all/rp_filter": 0,
  "ipv4/conf/default/rp_filter": 0,
  "ipv4/conf/all/arp_filter": 0,
  "ipv4/conf/default/arp_filter": 0,
  "ipv4/tcp_max_tw_buckets": 0,
  "ipv4/tcp_congestion_control": LOCAL_CONGESTION_CONTROL,
  "ipv4/ip_local_port_range": "1024 65535",
  "ipv6/conf/default/disable_ipv6": 1,
  "ipv6/conf/default/accept_dad": 0,
  "ipv6/conf/default/accept_ra": 0,
};

export interface Gateway {
  network: Bridge;
  namespace: NetworkNamespace;
  /** This process has just made it. */
  fresh: boolean;
}

export function mtuOf(network: Network): number {
  return Number(network.options[OPTION.mtu] ?? 0) || LARGEST_MTU;
}

/** The same address always has the same MAC, so neighbours' caches stay true when it is used again. */
export function macFor(ipv4: string): string {
  return `0242${addressBytes(ipv4).toString("hex")}`.replace(/(..)(?!$)/g, "$1:");
}

/** What comes from the bridge is for the relay, wherever it is bound. Only the relay's sockets can answer. */
function addPool(netlink: Netlink, pool: Pool): void {
  const { family, first, prefixLength } = subnetOf(pool.Subnet);
  const address = numberToAddress(first, family);
  tolerate(["EEXIST"], () => netlink.addAddress(BRIDGE_INDEX, pool.Gateway, prefixLength, false));
  netlink.setRoute({ kind: "link", family, address, prefixLength, device: BRIDGE_INDEX, table: TABLE });
  netlink.setRoute({ kind: "local", family, device: LOOPBACK_INDEX, table: TABLE });
  for (const match of [{ device: BRIDGE_NAME }, { mark: RELAY_MARK }])
    tolerate(["EEXIST"], () => netlink.addRule(family, match, TABLE));
}

/**
 * A new namespace inherits the host's rp_filter, which stays where /proc/sys is read-only. It is content with a way
 * back through a neighbour that does not exist, on which the kernel's own answers are lost as they should be.
 */
function addDeadEnd(netlink: Netlink): void {
  const NOBODY = "169.254.255.254";
  netlink.setRoute({ kind: "link", family: 4, address: NOBODY, prefixLength: 32, device: BRIDGE_INDEX });
  netlink.setRoute({ kind: "default", family: 4, gateway: NOBODY, device: BRIDGE_INDEX });
}

function layOut({ netlink }: NetworkNamespace, network: Bridge): void {
  netlink.setUp(LOOPBACK_INDEX);
  netlink.addBridge(BRIDGE_INDEX, { name: BRIDGE_NAME, mtu: mtuOf(network), mac: macFor(network.ipv4.Gateway) });
  netlink.setUp(BRIDGE_INDEX);
  addPool(netlink, network.ipv4);
  if (areSysctlsReadOnly()) addDeadEnd(netlink);
}

/** Each member with an IPv6 address calls this, so a network with none does not pay for it. */
export function enableIPv6({ namespace }: Gateway, pool: Pool): void {
  namespace.configure({ [`ipv6/conf/${BRIDGE_NAME}/disable_ipv6`]: 0 });
  addPool(namespace.netlink, pool);
}

function holderPrefix({ id }: Network): string {
  return `network-holder-${id}-`;
}

/** Under `lockNetworks`. The namespace is held, and offered to others, until `held` is disposed of. */
export function openGateway(found: Bridge, held: AsyncDisposableStack): Gateway {
  const running = openSharedDescriptor(holderPrefix(found));
  const fresh = running === undefined;
  const network = fresh && found.id === DEFAULT_NETWORK.id ? movedClearOfHost(found) : found;
  const namespace = held.use(fresh ? NetworkNamespace.create(SYSCTLS) : NetworkNamespace.adopt(running));
  if (fresh) layOut(namespace, network);
  held.use(tryLock(sharingLockName(holderPrefix(network), namespace.fd)));
  return { network, namespace, fresh };
}

export function isInUse(network: Network): boolean {
  return lockNames(holderPrefix(network)).some(isLockHeld) || hasLeases(network);
}
