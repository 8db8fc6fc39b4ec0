// A network of a container's own, and the networks and ports that lead into it. Each back end has its kind.
import { warn } from "../base/diagnostics.ts";
import { CubbyError, hasCode, reasonOf } from "../base/errors.ts";
import type { Dialer } from "./dns/forward.ts";
import { writeMember } from "./members.ts";
import { NameService } from "./name-service.ts";
import type { Membership, NetworkView } from "./network-view.ts";
import { type Bridge, DEFAULT_NETWORK, isBridge, OPTION, requireNetwork } from "./networks.ts";
import { type BoundPort, bindPorts } from "./ports.ts";
import { dnsNames, type EndpointRequest, type NetworkRequest } from "./request.ts";

export function explainFailure(cause: unknown, network: string): unknown {
  if (cause instanceof CubbyError || !(cause instanceof Error)) return cause;
  const hint = hasCode(cause, "ENOTSUP", "EAFNOSUPPORT")
    ? "The kernel lacks it: have root run 'modprobe -a bridge veth', or use --network host."
    : "Run 'cubby doctor', or use --network host.";
  const reason = "syscall" in cause ? reasonOf(cause) : cause.message;
  return new CubbyError("NETWORK_FAILED", `cannot set up network ${network}: ${reason}`, { hint, cause });
}

export abstract class Attachment<Joined extends Membership & AsyncDisposable = Membership & AsyncDisposable>
  implements NetworkView, AsyncDisposable
{
  request: NetworkRequest;
  endpoints: Joined[] = [];
  readonly names: NameService = new NameService(this);
  protected readonly held = new AsyncDisposableStack();
  #ports: BoundPort[] | undefined;

  constructor(request: NetworkRequest) {
    this.request = request;
    this.held.use(this.names);
  }

  abstract readonly dialer: Dialer;
  abstract nameServer(): string | undefined;
  protected abstract join(network: Bridge, request: EndpointRequest): Promise<Joined>;
  /** Comes before an endpoint is left while the container runs. */
  protected abstract unplug(endpoint: Joined): void;
  /** Follows a change of the endpoints or the ports. */
  protected abstract route(): Promise<void>;

  get exits(): Joined[] {
    const rank = ({ request }: Joined): number => request.priority ?? 0;
    return this.endpoints.filter(({ network }) => !network.internal).sort((one, other) => rank(other) - rank(one));
  }

  get ports(): BoundPort[] {
    return this.exits.length > 0 ? (this.#ports ?? []) : [];
  }

  get userEndpoints(): Joined[] {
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
      if (!isBridge(network)) continue;
      const joined = await this.join(network, endpoint).catch((cause) => {
        throw explainFailure(cause, network.name);
      });
      this.endpoints = [...this.endpoints, joined];
    }
    try {
      this.#bindPorts();
    } finally {
      await this.route();
    }
  }

  async #leave(endpoint: Joined): Promise<void> {
    this.endpoints = this.endpoints.filter((other) => other !== endpoint);
    this.unplug(endpoint);
    await endpoint[Symbol.asyncDispose]();
  }

  #bindPorts(): void {
    const [main] = this.exits;
    const { ports = [] } = this.request;
    if (!main && ports.length > 0) warn("No port is published: the container is on no network that leads out");
    if (!main) return;
    const usual = main.network.options[OPTION.bindingAddress] ?? "";
    this.#ports ??= bindPorts(
      ports.map((port) => ({ ...port, hostAddress: port.hostAddress || usual })),
      this.held,
    );
  }

  /** Nothing is unplugged, which is slow: links go with the namespace, after its sockets have sent what they hold. */
  async [Symbol.asyncDispose](): Promise<void> {
    for (const endpoint of this.endpoints.splice(0)) this.held.use(endpoint);
    await this.held.disposeAsync();
  }
}
