import type { Context } from "../../base/context.ts";
import { type Container, requireContainer } from "../../runtime/records/containers.ts";
import { type PortMap, portMapOf } from "../../runtime/records/network-status.ts";
import { type ContainerState, readState } from "../../runtime/records/state.ts";

/** One that is only exposed has no `IP` and no `PublicPort`. */
export interface Port {
  IP?: string;
  PrivatePort: number;
  PublicPort?: number;
  Type: string;
}

/** In the order of the container's numbers. */
export function portsOf(container: Container, state: ContainerState): Port[] {
  return Object.entries(portMapOf(container, state)).flatMap(([key, bindings]): Port[] => {
    const [PrivatePort, Type] = [Number.parseInt(key, 10), key.slice(key.indexOf("/") + 1)];
    if (!bindings) return [{ PrivatePort, Type }];
    return bindings.map(({ HostIp, HostPort }) => ({ IP: HostIp, PrivatePort, PublicPort: Number(HostPort), Type }));
  });
}

/** Empty unless the container is running. */
export async function containerPorts(_context: Context, { name }: { name: string }): Promise<PortMap> {
  const container = requireContainer(name);
  return portMapOf(container, readState(container.id));
}
