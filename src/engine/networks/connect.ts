// Putting a container on a network and taking it off, whether it runs or not.

import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { findNetwork, requireNetwork } from "../../net/networks.ts";
import type { EndpointRequest } from "../../net/request.ts";
import { askSupervisor } from "../../runtime/container/control.ts";
import { type Container, findContainer, requireContainer, updateContainer } from "../../runtime/records/containers.ts";
import { endpointsOf, networkOwnerOf } from "../../runtime/records/network-status.ts";
import { acquireLock } from "../../store/locks.ts";
import { ENDPOINT_SETTINGS, type EndpointSettings, resolveEndpoint } from "./endpoint.ts";

export interface ConnectRequest {
  network: string;
  container: string;
  endpoint?: EndpointSettings;
}

export interface DisconnectRequest {
  network: string;
  container: string;
  /** A missing container counts as disconnected. */
  force?: boolean;
}

/** If the supervisor cannot follow the change, it is taken back. */
async function changeEndpoints(id: string, change: (container: Container) => EndpointRequest[]): Promise<void> {
  using _lock = await acquireLock(`endpoints-${id}`);
  let before: EndpointRequest[] | undefined;
  const apply = (): Promise<unknown> => askSupervisor(id, { op: "reload" });
  await updateContainer(id, (container) => {
    before = container.endpoints;
    container.endpoints = change(container);
  });
  try {
    await apply();
  } catch (error) {
    await updateContainer(id, (container) => Object.assign(container, { endpoints: before }));
    await apply();
    throw error;
  }
}

function refuseShared(container: Container, network: string): void {
  if (network !== "host" && container.hostConfig.NetworkMode !== "host" && !networkOwnerOf(container)) return;
  const message =
    network === "host"
      ? "container cannot be disconnected from host network or connected to host network"
      : "container sharing network namespace with another container or host cannot be connected to any other network";
  throw new CubbyError("SHARED_NETWORK", message, { hint: "Create it again with another --network." });
}

export async function connectNetwork(context: Context, request: ConnectRequest): Promise<void> {
  const { id } = requireContainer(request.container);
  const network = requireNetwork(request.network);
  const added = resolveEndpoint(network, ENDPOINT_SETTINGS(request.endpoint, "EndpointConfig"));
  context.signal.throwIfAborted();
  return changeEndpoints(id, (container) => {
    refuseShared(container, network.name);
    const present = endpointsOf(container);
    const names = present.map((endpoint) => endpoint.network);
    if (names.includes(network.name)) {
      const message = `endpoint with name ${container.name} already exists in network ${network.name}`;
      throw new CubbyError("ALREADY_CONNECTED", message, { hint: "Disconnect it first to change its settings." });
    }
    if (names.length > 0 && [...names, network.name].includes("none")) {
      const message =
        "container cannot be connected to multiple networks with one of the networks in private (none) mode";
      throw new CubbyError("PRIVATE_NETWORK", message, { hint: `Disconnect it from ${names.join(" and ")} first.` });
    }
    return [...present, added];
  });
}

/** A stopped container can also leave a network that has been removed. */
export async function disconnectNetwork(context: Context, request: DisconnectRequest): Promise<void> {
  context.signal.throwIfAborted();
  if (request.force && !findContainer(request.container)) return;
  const { id } = requireContainer(request.container);
  const text = request.network;
  const name = findNetwork(text)?.name ?? text;
  return changeEndpoints(id, (container) => {
    refuseShared(container, name);
    const present = endpointsOf(container);
    if (present.some(({ network }) => network === name)) return present.filter(({ network }) => network !== name);
    throw new CubbyError("NOT_CONNECTED", `container ${id} is not connected to network ${requireNetwork(text).name}`, {
      hint: `See 'cubby inspect ${container.name}'.`,
    });
  });
}
