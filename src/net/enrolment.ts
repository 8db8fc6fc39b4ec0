// The steps of joining a network that are the same for both back ends.
import { addressToNumber, subnetOf } from "../base/ip.ts";
import { randomHex } from "../sys/syscall.ts";
import { macFor } from "./gateway.ts";
import { leaseAddress, leaseFreeAddress, type Member, removeMember, writeMember } from "./members.ts";
import { type Bridge, isBridge, noSuchNetwork, type Pool, readNetwork, recordNetworkEvent } from "./networks.ts";
import { dnsNames, type EndpointRequest, type NetworkRequest } from "./request.ts";

/** Under `lockNetworks`. It may have been removed or moved since it was found. */
export function currentBridge(found: Bridge): Bridge {
  const current = readNetwork(found.id);
  if (!current || !isBridge(current)) throw noSuchNetwork(found.name);
  return current;
}

/** Under `lockNetworks`. Takes the addresses, and tells the other members of them. */
export function enrol(
  network: Bridge,
  pool6: Pool | undefined,
  joiner: NetworkRequest,
  request: EndpointRequest,
  held: AsyncDisposableStack,
): Member {
  // Steps follow each other faster than the kernel clears the last one's link away, so they do not reuse addresses.
  const skip = joiner.name === undefined ? BigInt(`0x${joiner.id.slice(0, 8)}`) : 0n;
  const lease = (pool: Pool, fixed: string | undefined, from: bigint): string =>
    held.use(fixed ? leaseAddress(network, pool, fixed) : leaseFreeAddress(network, pool, from)).address;
  const ipv4 = lease(network.ipv4, request.ipv4, skip);
  // The same place in the IPv6 pool is nearly always free.
  const place = request.ipv4
    ? skip
    : addressToNumber(ipv4) - subnetOf(network.ipv4.IPRange ?? network.ipv4.Subnet).first;
  const member = {
    containerId: joiner.id,
    endpointId: randomHex(32),
    names: dnsNames(joiner, request),
    ipv4,
    ipv6: pool6 && lease(pool6, request.ipv6, place),
    mac: request.mac ?? macFor(ipv4),
  };
  writeMember(network, member);
  held.defer(() => removeMember(network, ipv4));
  return member;
}

/** A build step has no events. */
export function announce(network: Bridge, { id, name }: NetworkRequest, held: AsyncDisposableStack): void {
  if (name === undefined) return;
  recordNetworkEvent(network, "connect", id);
  held.defer(() => recordNetworkEvent(network, "disconnect", id));
}
