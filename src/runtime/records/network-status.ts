// containers/ID/network.json holds a running container's addresses and ports. Its supervisor writes it.

import { tolerate } from "../../base/errors.ts";
import type { Member } from "../../net/members.ts";
import type { PublishedPort } from "../../net/ports.ts";
import type { EndpointRequest } from "../../net/request.ts";
import { readRecord, writeRecord } from "../../store/records.ts";
import { type PortBinding, sharedContainerOf } from "./config.ts";
import { type Container, containerPath } from "./containers.ts";
import type { ContainerState } from "./state.ts";

export interface NetworkStatus {
  members: (Member & { network: string })[];
  ports: PublishedPort[];
  /** Its real address under the trace back end. */
  loopbackAddress?: string;
}

/** By the container's port, as in "80/tcp". Null for one that is exposed and not published. */
export type PortMap = Record<string, PortBinding[] | null>;

/** The id of the container whose network this one shares. */
export function networkOwnerOf({ hostConfig }: Pick<Container, "hostConfig">): string | undefined {
  return sharedContainerOf(hostConfig.NetworkMode);
}

export function endpointsOf(container: Container): EndpointRequest[] {
  if (networkOwnerOf(container)) return [];
  return container.endpoints ?? [{ network: container.hostConfig.NetworkMode ?? "bridge" }];
}

/** An image may leave the protocol out. In the order of their numbers. */
export function exposedPortsOf({ config }: Container): string[] {
  const ports = Object.keys(config.ExposedPorts ?? {}).map((port) => (port.includes("/") ? port : `${port}/tcp`));
  return [...new Set(ports.sort())].sort((one, other) => Number.parseInt(one, 10) - Number.parseInt(other, 10));
}

export function writeNetworkStatus(id: string, status: NetworkStatus): void {
  writeRecord(containerPath(id, "network.json"), status, { durable: false });
}

export function readNetworkStatus(id: string, { status }: ContainerState): NetworkStatus {
  const read = (): NetworkStatus | undefined => readRecord(containerPath(id, "network.json"));
  const running = status === "running" || status === "paused";
  return (running && tolerate(["DAMAGED_RECORD"], read)) || { members: [], ports: [] };
}

export function portMapOf(container: Container, state: ContainerState): PortMap {
  const exposed = exposedPortsOf(container);
  const status = exposed.length > 0 ? readNetworkStatus(container.id, state) : undefined;
  if (!status?.members.length) return {};
  const map: PortMap = Object.fromEntries(exposed.map((port) => [port, null]));
  for (const { containerPort, transport, hostAddress, hostPort } of status.ports) {
    const key = `${containerPort}/${transport}`;
    map[key] = [...(map[key] ?? []), { HostIp: hostAddress, HostPort: String(hostPort) }];
  }
  return map;
}
