// A container's place on one bridge: its addresses, its veth pair, and its connection to the relay.

import { tolerate } from "../base/errors.ts";
import { addressToNumber, familyOf, subnetOf } from "../base/ip.ts";
import { sleep } from "../base/timers.ts";
import type { NetworkNamespace } from "../sys/network-namespace.ts";
import { announce, currentBridge, enrol } from "./enrolment.ts";
import { BRIDGE_INDEX, enableIPv6, type Gateway, mtuOf, openGateway } from "./gateway.ts";
import { type Member, sweepMembers } from "./members.ts";
import type { NameService } from "./name-service.ts";
import { type Bridge, lockNetworks, OPTION } from "./networks.ts";
import { RelayLink } from "./relay.ts";
import type { EndpointRequest, NetworkRequest } from "./request.ts";
import { ipv6PoolOf } from "./subnets.ts";

export interface Endpoint extends AsyncDisposable {
  network: Bridge;
  request: EndpointRequest;
  member: Member;
  relay: RelayLink;
  /** In the container. */
  device: { name: string; index: number };
}

/** The container that joins. */
export interface Joiner {
  request: NetworkRequest;
  namespace: NetworkNamespace;
  names: NameService;
}

const CARRIER_TRIES = 3000;

/** A port's index follows from its address, so a link that the address's last holder left behind is found and cut. */
function addPort({ network, namespace: { netlink } }: Gateway, member: Member, name: string, inside: number): number {
  const offset = Number((addressToNumber(member.ipv4) - subnetOf(network.ipv4.Subnet).first) % 2n ** 30n);
  const [index, mtu] = [BRIDGE_INDEX + offset, mtuOf(network)];
  const add = (): void =>
    netlink.addVeth(index, { name: `veth${offset}`, mtu }, BRIDGE_INDEX, { name, mtu, mac: member.mac }, inside);
  if (!tolerate(["EEXIST", "EBUSY"], () => add() ?? true)) {
    tolerate(["ENODEV"], () => netlink.deleteLink(index));
    add();
  }
  if (network.options[OPTION.betweenContainers] === "false") netlink.isolatePort(index);
  return index;
}

async function plugIn(
  gateway: Gateway,
  namespace: NetworkNamespace,
  endpoint: Omit<Endpoint, "device" | symbol>,
  name: string,
): Promise<number> {
  const { network, member, request } = endpoint;
  const { netlink } = namespace;
  const outside = gateway.namespace.netlink;
  const port = addPort(gateway, member, name, namespace.fd);
  const { index } = netlink.readLink(name);
  const linkLocal = request.linkLocal ?? [];
  if (member.ipv6 || linkLocal.some((address) => familyOf(address) === 6))
    namespace.configure({ [`ipv6/conf/${name}/disable_ipv6`]: 0 });
  namespace.disableFeature(name, "tx-udp-segmentation"); // the relay could not tell the datagrams apart
  netlink.setUp(index);

  // The first packet must not be lost: its repeat would come a second later.
  const carries = (): boolean =>
    netlink.readLink(index).carries && outside.readLink(port).carries && outside.readLink(BRIDGE_INDEX).carries;
  for (let tries = 0; tries < CARRIER_TRIES && !carries(); tries++) await sleep(1);

  netlink.addAddress(index, member.ipv4, subnetOf(network.ipv4.Subnet).prefixLength);
  if (member.ipv6 && network.ipv6) netlink.addAddress(index, member.ipv6, subnetOf(network.ipv6.Subnet).prefixLength);
  for (const address of linkLocal) netlink.addAddress(index, address, familyOf(address) === 4 ? 16 : 64);
  if (!gateway.fresh) netlink.setMac(index, member.mac); // which announces it to neighbours that knew another
  return index;
}

export async function joinBridge(
  found: Bridge,
  joiner: Joiner,
  request: EndpointRequest,
  device: string,
): Promise<Endpoint> {
  await using held = new AsyncDisposableStack();
  using lock = await lockNetworks();
  const gateway = openGateway(currentBridge(found), held);
  const { network } = gateway;
  if (gateway.fresh) sweepMembers(network);
  const member = enrol(network, ipv6PoolOf(network), joiner.request, request, held);
  const relay = held.use(new RelayLink(gateway, member, joiner.names));
  if (member.ipv6 && network.ipv6) enableIPv6(gateway, network.ipv6);
  lock.release();

  const index = await plugIn(gateway, joiner.namespace, { network, request, member, relay }, device);
  await relay.ready();
  announce(network, joiner.request, held);
  const kept = held.move();
  return {
    network,
    request,
    member,
    relay,
    device: { name: device, index },
    [Symbol.asyncDispose]: () => kept.disposeAsync(),
  };
}
