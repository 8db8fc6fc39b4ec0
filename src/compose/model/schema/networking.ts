// A service's ports, networks and name servers.
import { canonicalAddress } from "../../../base/ip.ts";
import { longPorts, portIdentity } from "../syntax/ports.ts";
import type { Node } from "../yaml/node.ts";
import { asList, NAME, NAMES, namesAsKeys, OPTIONS, TEXT_SET } from "./collections.ts";
import { between, invalid, TEXT, TEXT_OR_NUMBER, TRUNCATED, textOf } from "./scalars.ts";
import { listOf, mapOf, type Shape, struct } from "./shape.ts";

function completePort(port: Node): Node {
  const address = port.get("host_ip");
  if (address && !canonicalAddress(textOf(address))) throw invalid(address, "IP address");
  return port.withDefaults({ mode: "ingress", protocol: "tcp" });
}

const PORT = struct(
  {
    name: TEXT,
    mode: TEXT,
    host_ip: TEXT,
    target: between(0),
    published: { ...TEXT, kinds: ["string", "integer"] },
    protocol: TEXT,
    app_protocol: TEXT,
  },
  { kinds: ["integer", "string", "mapping"], complete: completePort },
);

export const PORTS = listOf(PORT, { identity: portIdentity, long: (node) => node.with(node.items.flatMap(longPorts)) });
export const EXPOSE = listOf(TEXT_OR_NUMBER, { identity: textOf });

const PRIORITY: Shape = { ...TRUNCATED, kinds: ["number"] };

const ATTACHMENT = struct(
  {
    aliases: NAMES,
    driver_opts: OPTIONS,
    gw_priority: PRIORITY,
    interface_name: TEXT,
    ipv4_address: TEXT,
    ipv6_address: TEXT,
    link_local_ips: NAMES,
    mac_address: TEXT,
    priority: PRIORITY,
  },
  { kinds: ["mapping", "null"] },
);

/** A mapping by name, or a list of the names alone. */
export function references(values: Shape, long: (node: Node) => Node = namesAsKeys): Shape {
  return mapOf(values, { ...TEXT_SET, kinds: ["mapping", "list"], keys: NAME, merge: "as-long", long });
}

export const NETWORKS = references(ATTACHMENT);

export const DNS: Shape = {
  ...NAMES,
  kinds: ["string", "list"],
  merge: "as-list",
  long: (node) => node.with(asList(node).items.filter(({ text }) => text !== "")),
};
