// A network namespace of a container's own, and the networks and ports that lead into it.
import { warn } from "../base/diagnostics.ts";
import { tolerate } from "../base/errors.ts";
import { currentIdMap, LARGEST_ID } from "../sys/id-map.ts";
import { LOOPBACK_INDEX } from "../sys/netlink.ts";
import { NetworkNamespace, type Sysctls } from "../sys/network-namespace.ts";
import { type Endpoint, explainFailure, joinBridge } from "./endpoint.ts";
import { LOCAL_CONGESTION_CONTROL } from "./gateway.ts";
import { writeMember } from "./members.ts";
import { NameService } from "./name-service.ts";
import { type Bridge, DEFAULT_NETWORK, isBridge, OPTION, requireNetwork } from "./networks.ts";
import { type BoundPort, bindPorts } from "./ports.ts";
import { dnsNames, type EndpointRequest, type NetworkRequest } from "./request.ts";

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

export class Attachment implements AsyncDisposable {
  request: NetworkRequest;
  readonly namespace = NetworkNamespace.create(containerSysctls());
  readonly names: NameService = new NameService(this);
  /** In the order that they were joined. */
  endpoints: Endpoint[] = [];
  #ports: BoundPort[] | undefined;
  readonly #held = new AsyncDisposableStack();

  constructor(request: NetworkRequest) {
    this.request = request;
    this.#held.use(this.namespace);
    this.#held.use(this.names);
    this.namespace.netlink.setUp(LOOPBACK_INDEX);
  }

  /** The endpoints that lead out, with the one that carries the default route and the ports first. */
  get exits(): Endpoint[] {
    const rank = ({ request }: Endpoint): number => request.priority ?? 0;
    return this.endpoints.filter(({ network }) => !network.internal).sort((one, other) => rank(other) - rank(one));
  }

  get ports(): BoundPort[] {
    return this.exits.length > 0 ? (this.#ports ?? []) : [];
  }

  get userEndpoints(): Endpoint[] {
    return this.endpoints.filter(({ network }) => network.id !== DEFAULT_NETWORK.id);
  }

  /** Joins and leaves networks until it is as the request says. One call at a time. */
  async update(request: NetworkRequest): Promise<void> {
    const renamed = request.name !== this.request.name;
    this.request = request;
    const wanted = new Set(request.endpoints.map(({ network }) => network));
    for (const endpoint of this.endpoints) {
      if (!wanted.has(endpoint.request.network)) await this.#leave(endpoint);
      else if (renamed)
        writeMember(endpoint.network, { ...endpoint.member, names: dnsNames(request, endpoint.request) });
    }
    for (const endpoint of request.endpoints) {
      if (this.endpoints.some((joined) => joined.request.network === endpoint.network)) continue;
      const network = requireNetwork(endpoint.network);
      if (isBridge(network)) await this.#join(network, endpoint);
    }
    await this.#route();
  }

  async #join(network: Bridge, request: EndpointRequest): Promise<void> {
    let number = 0;
    while (this.namespace.netlink.hasLink(`eth${number}`)) number++;
    const device = `eth${number}`;
    try {
      this.endpoints = [...this.endpoints, await joinBridge(network, this, request, device)];
    } catch (cause) {
      this.#unplug(device);
      throw explainFailure(cause, network.name);
    }
  }

  #unplug(device: string): void {
    const { netlink } = this.namespace;
    tolerate(["ENODEV"], () => netlink.deleteLink(netlink.readLink(device).index));
  }

  async #leave(endpoint: Endpoint): Promise<void> {
    this.endpoints = this.endpoints.filter((other) => other !== endpoint);
    this.#unplug(endpoint.device.name);
    await endpoint[Symbol.asyncDispose]();
  }

  async #route(): Promise<void> {
    const { exits } = this;
    for (const family of [4, 6] as const) {
      const exit = exits.find(({ member }) => member[`ipv${family}`]);
      const gateway = exit?.network[`ipv${family}`]?.Gateway;
      if (exit && gateway)
        this.namespace.netlink.setRoute({ kind: "default", family, gateway, device: exit.device.index });
    }
    const [main] = exits;
    const { ports = [] } = this.request;
    if (!main && ports.length > 0) warn("No port is published: the container is on no network that leads out");
    if (!main) return;
    const usual = main.network.options[OPTION.bindingAddress] ?? "";
    this.#ports ??= bindPorts(
      ports.map((port) => ({ ...port, hostAddress: port.hostAddress || usual })),
      this.#held,
    );
    for (const exit of exits) await exit.relay.publish(exit === main ? this.#ports : []);
  }

  /** The links are not cut, which is slow: they go with the namespace, after its sockets have sent what they hold. */
  async [Symbol.asyncDispose](): Promise<void> {
    for (const endpoint of this.endpoints.splice(0)) this.#held.use(endpoint);
    await this.#held.disposeAsync();
  }
}
