import { CubbyError } from "../base/errors.ts";
import { checkWithin } from "./members.ts";
import { isBridge, isPredefined, type Network } from "./networks.ts";
import type { EndpointRequest } from "./request.ts";

/** Refuses settings that the network cannot honour, before anything is recorded. */
export function checkEndpoint(network: Network, { aliases, links, ipv4, ipv6, linkLocal, mac }: EndpointRequest): void {
  const refuse = (what: string): never => {
    const hint = "Make one with 'cubby network create', and give it to --network.";
    throw new CubbyError("BAD_ENDPOINT", `${what} supported only on user defined networks`, { hint });
  };
  if (isPredefined(network.name)) {
    if (aliases) refuse("network-scoped aliases are");
    if (links) refuse("links are");
    if (ipv4 || ipv6) refuse("user specified IP address is");
    if (!isBridge(network) && (mac || linkLocal)) refuse("a MAC or link-local address is");
  }
  if (ipv4) checkWithin(network, network.ipv4, ipv4);
  if (ipv6) checkWithin(network, network.ipv6, ipv6);
}
