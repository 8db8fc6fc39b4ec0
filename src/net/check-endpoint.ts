import { CubbyError } from "../base/errors.ts";
import { checkWithin } from "./members.ts";
import { isBridge, isPredefined, type Network } from "./networks.ts";
import type { EndpointRequest } from "./request.ts";

/** Refuses settings that the network cannot honour, before anything is recorded. */
export function checkEndpoint(network: Network, { aliases, links, ipv4, ipv6, linkLocal, mac }: EndpointRequest): void {
  const refuse = (message: string): never => {
    const hint = "Make one with 'cubby network create', and give it to --network.";
    throw new CubbyError("BAD_ENDPOINT", message, { hint });
  };
  if (isPredefined(network.name)) {
    if (aliases) refuse("network-scoped aliases are only supported for user-defined networks");
    if (links) refuse("links are only supported for user-defined networks");
    if (ipv4 || ipv6) refuse("user specified IP address is supported on user defined networks only");
    if (!isBridge(network) && linkLocal) refuse("conflicting options: link-local-ip and the network mode");
    if (!isBridge(network) && mac) refuse("conflicting options: mac-address and the network mode");
  }
  if (ipv4) checkWithin(network, network.ipv4, ipv4);
  if (ipv6) checkWithin(network, network.ipv6, ipv6);
}
