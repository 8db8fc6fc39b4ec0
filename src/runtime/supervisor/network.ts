// The network of one run of a container: a namespace, and the name files that go with it.

import { basename } from "node:path";
import { warn } from "../../base/diagnostics.ts";
import { tolerate } from "../../base/errors.ts";
import { watch } from "../../base/fs.ts";
import { attachNetwork } from "../../net/attach.ts";
import { type HeldAddress, holdDirectory, takeAddress } from "../../net/loopback/addresses.ts";
import { DEFAULT_NETWORK, findNetwork, networkPath } from "../../net/networks.ts";
import type { PortRequest } from "../../net/ports.ts";
import type { NetworkRequest } from "../../net/request.ts";
import { updateNameFiles, writeNameFiles } from "../../sandbox/name-mounts.ts";
import type { NetworkChoice } from "../../sandbox/spec.ts";
import { isInUserNamespace } from "../../sys/caller.ts";
import { type Container, containerPath, requireContainer } from "../records/containers.ts";
import {
  endpointsOf,
  exposedPortsOf,
  networkOwnerOf,
  readNetworkStatus,
  writeNetworkStatus,
} from "../records/network-status.ts";
import { namespaceOfContainer, requireJoinable } from "../security/sharing.ts";
import { type Links, resolveLinks } from "./links.ts";

export interface ContainerNetwork extends AsyncDisposable {
  namespace: NetworkChoice;
  loopback?: string;
  /** Where hostname, hosts and resolv.conf are. */
  directory: string;
  /** What links add to the environment. */
  variables: string[];
  /** Follows a change of the container's name or networks. */
  update(container: Container): Promise<void>;
}

function portRequests(container: Container): PortRequest[] {
  const { PortBindings = {}, PublishAllPorts } = container.hostConfig;
  return exposedPortsOf(container).flatMap((port) => {
    const bindings = PortBindings[port] ?? (PublishAllPorts ? [{ HostIp: "", HostPort: "" }] : []);
    const [, number, transport] = /^(\d+)\/(tcp|udp)$/.exec(port) ?? [];
    if (!transport && bindings.length > 0) warn(`Port ${port} is not published: only TCP and UDP can be`);
    if (transport !== "tcp" && transport !== "udp") return [];
    return bindings.map(({ HostIp, HostPort }): PortRequest => {
      const [first = 0, last = first] = HostPort.split("-").map(Number);
      return { containerPort: Number(number), transport, hostAddress: HostIp, hostPorts: [first, last] };
    });
  });
}

function requestOf(container: Container, links: Links): NetworkRequest {
  const { id, name, config, hostConfig } = container;
  return {
    id,
    name,
    hostname: config.Hostname,
    domainname: config.Domainname,
    endpoints: endpointsOf(container),
    extraHosts: hostConfig.ExtraHosts ?? [],
    linkedHosts: links.hosts.filter(({ names }) => hostConfig.Links?.some((link) => link.endsWith(`:${names[0]}`))),
    dns: { servers: hostConfig.Dns, search: hostConfig.DnsSearch, options: hostConfig.DnsOptions },
    ports: portRequests(container),
    servesDns: exposedPortsOf(container).some((port) => port.startsWith("53/")),
  };
}

/** Undefined if the owner has a namespace, or uses the host's network. */
function sharedAddress(owner: Container): HeldAddress | undefined {
  const usesHost = (): boolean => endpointsOf(owner).some(({ network }) => findNetwork(network)?.driver === "host");
  if (isInUserNamespace() || usesHost()) return undefined;
  const { loopbackAddress } = readNetworkStatus(owner.id, requireJoinable(owner.id, "net"));
  // An owner that has just ended leaves no network, and must not leave the host's.
  return (loopbackAddress && holdDirectory(loopbackAddress)) || takeAddress();
}

function shareNetwork(container: Container, target: string): ContainerNetwork {
  using undo = new DisposableStack();
  const namespace = namespaceOfContainer(target, "net", undo);
  let owner = container;
  for (let next = networkOwnerOf(owner); next; next = networkOwnerOf(owner)) owner = requireContainer(next);
  const loopback = undo.use(sharedAddress(owner))?.directory;
  const held = undo.move();
  return {
    namespace,
    loopback,
    directory: containerPath(owner.id),
    variables: [],
    update: async () => {},
    [Symbol.asyncDispose]: async () => held.dispose(),
  };
}

export async function joinNetworks(container: Container): Promise<ContainerNetwork> {
  const target = networkOwnerOf(container);
  if (target) return shareNetwork(container, target);
  const links = resolveLinks(container);
  const directory = containerPath(container.id);
  await using undo = new AsyncDisposableStack();
  const { namespace, loopback, own, nameFiles } = undo.use(await attachNetwork(requestOf(container, links)));
  const report = (): void =>
    writeNetworkStatus(container.id, {
      members: own?.endpoints.map(({ network, member }) => ({ ...member, network: network.name })) ?? [],
      ports: own?.ports.map(({ fd, ...port }) => port) ?? [],
      loopbackAddress: loopback && basename(loopback),
    });
  let files = nameFiles();
  writeNameFiles(directory, container.config.Hostname, files);
  report();

  const held = undo.move();
  let changes: Promise<unknown> = Promise.resolve();
  const change = (next?: Container): Promise<void> => {
    const done = changes.then(async () => {
      if (held.disposed) return;
      if (next) await own?.update(requestOf(next, links)).finally(report);
      const before = files;
      files = nameFiles();
      updateNameFiles(directory, before, files);
    });
    changes = done.catch(() => {});
    return done;
  };
  if (links.hosts.length > 0) {
    // A linked container may come back with another address.
    const members = networkPath(DEFAULT_NETWORK.id, "members");
    const watcher = tolerate(["EMFILE", "ENOSPC"], () => watch(members, () => change().catch(() => {})));
    held.defer(() => watcher?.close());
  }
  const leave = (): Promise<void> => changes.then(() => held.disposeAsync());
  return { namespace, loopback, directory, variables: links.variables, update: change, [Symbol.asyncDispose]: leave };
}
