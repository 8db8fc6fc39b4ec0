// A container's network under the trace back end. Its tracer follows the routes that are written here.
import { networkInterfaces } from "node:os";
import { basename, join } from "node:path";
import { warn } from "../../base/diagnostics.ts";
import { tolerate } from "../../base/errors.ts";
import { renameSync, rmSync, writeFileSync } from "../../base/fs.ts";
import { contains, subnetOf } from "../../base/ip.ts";
import { encodeFields, type Field } from "../../sys/plan.ts";
import { socketArguments, type Transport } from "../../sys/sockets.ts";
import { syscall } from "../../sys/syscall.ts";
import { Attachment } from "../attachment.ts";
import type { Destination, Dialer } from "../dns/forward.ts";
import { announce, currentBridge, enrol } from "../enrolment.ts";
import { isInUse } from "../gateway.ts";
import { sweepMembers } from "../members.ts";
import { DNS_PORT, EMBEDDED_ADDRESS, openServerSockets } from "../name-sockets.ts";
import type { Membership } from "../network-view.ts";
import { type Bridge, DEFAULT_NETWORK, lockNetworks, OPTION } from "../networks.ts";
import type { EndpointRequest, NetworkRequest } from "../request.ts";
import { movedClearOfHost } from "../subnets.ts";
import { GATEWAY_SOURCE, listMember, realAddressOf, realPortOf, sweepLoopback, takeAddress } from "./addresses.ts";
import type { Forwarder } from "./forwarder.ts";

/** An address at which the host's services answer, unless they are bound to loopback. */
function hostAddress({ options }: Bridge): string {
  if (options[OPTION.hostLoopback] === "true") return "127.0.0.1";
  const all = Object.values(tolerate(["ERR_SYSTEM_ERROR"], networkInterfaces) ?? {}).flat();
  return all.find((entry) => entry?.family === "IPv4" && !entry.address.startsWith("127."))?.address ?? GATEWAY_SOURCE;
}

function warnOfSettings({ id, name, ipv6, options }: Bridge, request: EndpointRequest): void {
  const lacking = [
    ipv6 && id !== DEFAULT_NETWORK.id && "IPv6 address",
    request.mac && "MAC address",
    request.linkLocal?.length && "link-local address",
    options[OPTION.mtu] && "MTU",
  ].filter(Boolean);
  if (lacking.length > 0)
    warn(`without user namespaces, a container has no ${lacking.join(" or ")} of its own on network ${name}.`);
}

export class LoopbackAttachment extends Attachment {
  readonly directory = this.held.use(takeAddress()).directory;
  readonly dialer: Dialer = {
    openSocket: (family, transport) => syscall("socket", ...socketArguments(family, transport)),
    locate: (address, port, transport) => this.#locate(address, port, transport),
  };
  readonly #real = basename(this.directory);
  #namePort: number | undefined;
  #forwarder: Forwarder | undefined;

  constructor(request: NetworkRequest) {
    super(request);
    // A container that shares this network keeps only localhost.
    this.held.defer(() => rmSync(join(this.directory, "routes"), { force: true }));
  }

  nameServer(): string | undefined {
    return this.endpoints.length > 0 ? EMBEDDED_ADDRESS : undefined;
  }

  protected async join(found: Bridge, request: EndpointRequest): Promise<Membership & AsyncDisposable> {
    await using held = new AsyncDisposableStack();
    using _lock = await lockNetworks();
    let network = currentBridge(found);
    if (!isInUse(network)) {
      if (network.id === DEFAULT_NETWORK.id) network = movedClearOfHost(network);
      sweepMembers(network);
      sweepLoopback();
    }
    warnOfSettings(network, request);
    const member = enrol(network, undefined, this.request, request, held);
    if (network.options[OPTION.betweenContainers] !== "false") listMember(network.id, member.ipv4, this.#real, held);
    announce(network, this.request, held);
    const kept = held.move();
    return { network, request, member, [Symbol.asyncDispose]: () => kept.disposeAsync() };
  }

  /** Connections that are open stay so. */
  protected unplug(): void {}

  protected async route(): Promise<void> {
    const path = join(this.directory, "routes");
    writeFileSync(`${path}.new`, encodeFields(this.#routes()));
    renameSync(`${path}.new`, path);
    if (this.ports.length === 0 || this.#forwarder) return;
    const find = (transport: Transport, port: number): number | undefined =>
      this.exits.length > 0 ? realPortOf(this.#real, transport, port) : undefined;
    const { Forwarder } = await import("./forwarder.ts");
    this.#forwarder = this.held.use(new Forwarder(this.ports, this.#real, find));
  }

  /** As native/trace/networks.c takes them. */
  #routes(): Field[][] {
    const { endpoints, exits } = this;
    if (endpoints.length === 0) return [];
    const listen = (): number => this.names.serve(openServerSockets(this.dialer.openSocket, this.#real, 0));
    while (!this.#namePort) this.#namePort = tolerate(["EADDRINUSE"], listen);
    const nameServer = [DNS_PORT, this.#real, this.#namePort];
    const ordered = [...new Set([...exits, ...endpoints])];
    return [
      ...ordered.map(({ network: { id, ipv4 }, member }) => [
        "network",
        id,
        subnetOf(ipv4.Subnet).prefixLength,
        member.ipv4,
        ipv4.Gateway,
      ]),
      ["redirect", EMBEDDED_ADDRESS, ...nameServer],
      ...ordered.map(({ network }) => ["redirect", network.ipv4.Gateway, ...nameServer]),
      ...exits.map(({ network }) => ["redirect", network.ipv4.Gateway, 0, hostAddress(network), 0]),
      ...(exits.length > 0 ? [["outbound"]] : []),
    ];
  }

  #locate(address: string, port: number, transport: Transport): Destination | undefined {
    const network = this.endpoints.find(({ network }) => contains(subnetOf(network.ipv4.Subnet), address))?.network;
    const isLocal = /^(127\.|::1$|0\.0\.0\.0$|::$|::ffff:)/i.test(address);
    if (!network && !isLocal) return this.exits.length > 0 ? { address, port } : undefined;
    const real = network ? realAddressOf(network.id, address) : this.#real;
    const realPort = real && realPortOf(real, transport, port, real === this.#real);
    return real && realPort ? { address: real, port: realPort } : undefined;
  }
}
