// A network namespace of a container's own, with a veth pair to each of its networks.
import { tolerate } from "../base/errors.ts";
import { currentIdMap, LARGEST_ID } from "../sys/id-map.ts";
import { LOOPBACK_INDEX } from "../sys/netlink.ts";
import { NetworkNamespace, type Sysctls } from "../sys/network-namespace.ts";
import { Attachment } from "./attachment.ts";
import type { Dialer } from "./dns/forward.ts";
import { type Endpoint, joinBridge } from "./endpoint.ts";
import { LOCAL_CONGESTION_CONTROL } from "./gateway.ts";
import { EMBEDDED_ADDRESS, openEmbeddedSockets } from "./name-sockets.ts";
import type { Bridge } from "./networks.ts";
import type { EndpointRequest, NetworkRequest } from "./request.ts";

/** The kernel keeps the range as the host's ids, so both ends must be mapped, and in that order there too. */
function pingGroups(): string {
  const ranges = currentIdMap().gids.toSorted((one, other) => one.inside - other.inside);
  const last = ranges.at(-1) ?? { inside: 0, outside: 0, count: 1 };
  const first = ranges.find(({ outside }) => outside <= last.outside) ?? last;
  return `${first.inside} ${Math.min(last.inside + last.count - 1, LARGEST_ID)}`;
}

function containerSysctls(): Sysctls {
  return {
    "ipv4/ip_unprivileged_port_start": 0,
    "ipv4/ping_group_range": pingGroups(),
    "ipv4/tcp_congestion_control": LOCAL_CONGESTION_CONTROL,
    "ipv4/conf/default/arp_notify": 1,
    "ipv6/conf/default/ndisc_notify": 1,
    "ipv6/conf/default/disable_ipv6": 1,
    "ipv6/conf/default/accept_dad": 0,
    "ipv6/conf/default/accept_ra": 0,
  };
}

export class NamespaceAttachment extends Attachment<Endpoint> {
  readonly namespace = this.held.use(NetworkNamespace.create(containerSysctls()));
  readonly dialer: Dialer = {
    openSocket: (family, transport) => this.namespace.openSocket(family, transport),
    locate: (address, port) => ({ address, port }),
  };
  #embedded = false;

  constructor(request: NetworkRequest) {
    super(request);
    this.namespace.netlink.setUp(LOOPBACK_INDEX);
  }

  nameServer(): string | undefined {
    if (this.userEndpoints.length > 0 && !this.#embedded) {
      const sockets = openEmbeddedSockets(this.namespace, this.request.servesDns);
      if (sockets) this.names.serve(sockets);
      this.#embedded = sockets !== undefined;
    }
    return this.#embedded ? EMBEDDED_ADDRESS : this.endpoints[0]?.network.ipv4.Gateway;
  }

  protected async join(network: Bridge, request: EndpointRequest): Promise<Endpoint> {
    let number = 0;
    while (this.namespace.netlink.hasLink(`eth${number}`)) number++;
    const device = `eth${number}`;
    try {
      return await joinBridge(network, this, request, device);
    } catch (error) {
      this.#deleteLink(device);
      throw error;
    }
  }

  protected unplug({ device }: Endpoint): void {
    this.#deleteLink(device.name);
  }

  #deleteLink(device: string): void {
    const { netlink } = this.namespace;
    tolerate(["ENODEV"], () => netlink.deleteLink(netlink.readLink(device).index));
  }

  protected async route(): Promise<void> {
    const { exits } = this;
    for (const family of [4, 6] as const) {
      const exit = exits.find(({ member }) => member[`ipv${family}`]);
      const gateway = exit?.network[`ipv${family}`]?.Gateway;
      if (exit && gateway)
        this.namespace.netlink.setRoute({ kind: "default", family, gateway, device: exit.device.index });
    }
    for (const exit of exits) await exit.relay.publish(exit === exits[0] ? this.ports : []);
  }
}
