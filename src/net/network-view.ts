// What the name service and the name files know of a container's networks.
import type { Dialer } from "./dns/forward.ts";
import type { Member } from "./members.ts";
import type { Bridge } from "./networks.ts";
import type { EndpointRequest, NetworkRequest } from "./request.ts";

export interface Membership {
  network: Bridge;
  member: Member;
  request: EndpointRequest;
}

export interface NetworkView {
  readonly request: NetworkRequest;
  readonly dialer: Dialer;
  /** In the order that they were joined. */
  readonly endpoints: Membership[];
  /** Those on a network that a user made, where members have names. */
  readonly userEndpoints: Membership[];
  /** Those that lead outside, the preferred one first. */
  readonly exits: Membership[];
  /** The address of its own name server, for resolv.conf. */
  nameServer(): string | undefined;
}
