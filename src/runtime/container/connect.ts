// Putting a container on a network and taking it off, whether it runs or not.

import { CubbyError } from "../../base/errors.ts";
import { checkEndpoint } from "../../net/check-endpoint.ts";
import { findNetwork, requireNetwork } from "../../net/networks.ts";
import type { EndpointRequest } from "../../net/request.ts";
import { acquireLock } from "../../store/locks.ts";
import { type Container, updateContainer } from "../records/containers.ts";
import { endpointsOf, networkOwnerOf } from "../records/network-status.ts";
import { askSupervisor } from "./control.ts";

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
  const message = "a container can neither join nor leave a network namespace of the host's or of another container's";
  throw new CubbyError("SHARED_NETWORK", message, { hint: "Create it anew with another --network." });
}

export function connectContainer(id: string, request: EndpointRequest): Promise<void> {
  const network = requireNetwork(request.network);
  checkEndpoint(network, request);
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
    return [...present, { ...request, network: network.name }];
  });
}

/** A stopped container can also leave a network that has been removed. */
export function disconnectContainer(id: string, text: string): Promise<void> {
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
