import { canonicalAddress } from "../../../base/ip.ts";
import type { Node } from "../yaml/node.ts";

/** [[ADDRESS:]HOST_PORTS:]PORTS[/PROTOCOL], as one long entry for each port of the container. */
export function longPorts(node: Node): Node[] {
  if (node.kind === "mapping") return [node];
  const refuse = (reason: string) =>
    node.error(`invalid port "${node.value}": ${reason}`, "Write [[ADDRESS:]HOST_PORT:]PORT[/PROTOCOL].");

  function range(text: string): [first: number, count: number] {
    const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(text) ?? [];
    if (Number(first) <= Number(last) && Number(last) < 65536) return [Number(first), Number(last) - Number(first) + 1];
    throw refuse(text ? `"${text}" is neither a port nor a range of ports` : "the container's port is missing");
  }

  const parts = String(node.value).split(":");
  const [inside = "", named] = (parts.pop() ?? "").split("/");
  const outside = parts.pop();
  const address = parts.join(":").replace(/^\[(.*)\]$/, "$1");
  const protocol = named?.toLowerCase() || "tcp";
  if (address && !canonicalAddress(address)) throw refuse(`"${address}" is no IP address`);
  if (!["tcp", "udp", "sctp"].includes(protocol)) throw refuse("the protocol must be tcp, udp or sctp");
  const [target, count] = range(inside);
  const [published, choices] = outside ? range(outside) : [undefined, count];
  if (target === 0) throw refuse("the container's port cannot be 0");
  if (count > 1 && choices !== count) throw refuse("the two ranges differ in length");
  const ports = Array.from({ length: count }, (_, index) => ({
    mode: "ingress",
    host_ip: address || undefined,
    target: BigInt(target + index),
    published:
      published === undefined
        ? undefined
        : `${published + index}${choices > count ? `-${published + choices - 1}` : ""}`,
    protocol,
  }));
  // Compose sorts them as text: 10 before 9.
  return ports.sort((one, other) => (`${one.target}` < `${other.target}` ? -1 : 1)).map((port) => node.with(port));
}

export function portIdentity(node: Node): string {
  if (node.kind !== "mapping") return String(node.value);
  const [address = "0.0.0.0", target, protocol = "tcp"] = ["host_ip", "target", "protocol"].map(
    (key) => node.get(key)?.value,
  );
  if (target === undefined) throw node.error('the key "target" is missing');
  return `${address}:${node.get("published")?.fingerprint()}:${target}/${protocol}`;
}
