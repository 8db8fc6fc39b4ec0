// What the runtime asks of networking, for a container or a build step.
import type { PortRequest } from "./ports.ts";

/** A place on one network. A container's record holds these as they are. */
export interface EndpointRequest {
  /** The name of any network, "host" and "none" included. */
  network: string;
  aliases?: string[];
  /** CONTAINER:ALIAS */
  links?: string[];
  ipv4?: string;
  ipv6?: string;
  linkLocal?: string[];
  mac?: string;
  /** The default route goes through the network with the highest. */
  priority?: number;
  /** Only for `inspect`. */
  driverOptions?: Record<string, string>;
}

export interface NetworkRequest {
  /** The id of the container or step. */
  id: string;
  /** A build step has none. */
  name?: string;
  hostname: string;
  domainname?: string;
  endpoints: EndpointRequest[];
  /** NAME:ADDRESS, where the address may be "host-gateway". */
  extraHosts: string[];
  /** Lines of /etc/hosts that follow other containers of the default network. */
  linkedHosts?: { containerId: string; names: string[] }[];
  dns?: { servers?: string[]; search?: string[]; options?: string[] };
  ports?: PortRequest[];
  /** The container may bind port 53 on all of its addresses. */
  servesDns?: boolean;
}

/** The names that a container answers to on a user's network. */
export function dnsNames(
  { id, name, hostname, domainname }: Pick<NetworkRequest, "id" | "name" | "hostname" | "domainname">,
  { aliases = [] }: EndpointRequest,
): string[] {
  if (name === undefined) return [];
  return [
    ...new Set([name, ...aliases, id.slice(0, 12), hostname, ...(domainname ? [`${hostname}.${domainname}`] : [])]),
  ];
}
