// Who is on a network now. An address belongs to whoever holds its lock, so a crash leaks none.
// networks/ID/members/ADDRESS tells the others about that holder.

import { CubbyError, tolerate, unlessMissing } from "../base/errors.ts";
import { unlinkSync } from "../base/fs.ts";
import { addressToNumber, contains, numberToAddress, subnetOf } from "../base/ip.ts";
import { isLockHeld, lockNames, tryLock } from "../store/locks.ts";
import { storeDirectory } from "../store/paths.ts";
import { readRecord, recordNames, writeRecord } from "../store/records.ts";
import { type Network, networkPath, type Pool } from "./networks.ts";

export interface Member {
  containerId: string;
  endpointId: string;
  /** What it answers to. The container's own name is first. */
  names: string[];
  ipv4: string;
  ipv6?: string;
  mac: string;
}

export interface Lease extends Disposable {
  address: string;
}

function lockName({ id }: Network, address: string): string {
  return `address-${id}-${address}`;
}

export function hasLeases(network: Network): boolean {
  return lockNames(lockName(network, "")).some(isLockHeld);
}

/** Dead holders' too. */
function memberAddresses(network: Network): string[] {
  return recordNames(networkPath(network.id, "members"));
}

function isAssignable(pool: Pool, address: string): boolean {
  const { first, last, family } = subnetOf(pool.Subnet);
  const number = addressToNumber(address);
  const reserved = [pool.Gateway, ...Object.values(pool.AuxiliaryAddresses ?? {})];
  return number !== first && (number !== last || family === 6) && !reserved.includes(address);
}

function tryLease(network: Network, pool: Pool, address: string): Lease | undefined {
  const lock = isAssignable(pool, address) ? tryLock(lockName(network, address)) : undefined;
  return lock && { address, [Symbol.dispose]: () => lock.release() };
}

export function checkWithin(network: Network, pool: Pool | undefined, address: string): void {
  if (pool && contains(subnetOf(pool.Subnet), address)) return;
  throw new CubbyError(
    "BAD_ADDRESS",
    `no configured subnet of network ${network.name} contains IP address ${address}`,
    {
      hint: pool ? `Choose one in ${pool.Subnet}.` : "Create the network with --ipv6.",
    },
  );
}

export function leaseAddress(network: Network, pool: Pool, address: string): Lease {
  checkWithin(network, pool, address);
  const lease = tryLease(network, pool, address);
  if (lease) return lease;
  throw new CubbyError("ADDRESS_IN_USE", `Address already in use: ${address} on network ${network.name}`, {
    hint: "Choose another, or stop the container that has it.",
  });
}

/**
 * The first free address, counting from `skip` places into the pool's range and then wrapping round. Those of members
 * come last, since trying the lock of every neighbour would slow each start on a busy network.
 */
export function leaseFreeAddress(network: Network, pool: Pool, skip: bigint): Lease {
  const { first, last, family } = subnetOf(pool.IPRange ?? pool.Subnet);
  const size = last - first + 1n;
  const members = new Set(family === 4 ? memberAddresses(network) : []);
  for (const ofMember of [false, true]) {
    for (let tried = 0n; tried < size; tried++) {
      const address = numberToAddress(first + ((skip + tried) % size), family);
      const lease = members.has(address) === ofMember && tryLease(network, pool, address);
      if (lease) return lease;
    }
  }
  throw new CubbyError("NO_ADDRESS", `no available IPv${family} addresses on network ${network.name}`, {
    hint: "Stop a container, or use a network with a larger subnet.",
  });
}

/** For the holder of the address. */
export function writeMember(network: Network, member: Member): void {
  writeRecord(`${storeDirectory("networks", network.id, "members")}/${member.ipv4}`, member, { durable: false });
}

export function removeMember(network: Network, ipv4: string): void {
  unlessMissing(() => unlinkSync(networkPath(network.id, "members", ipv4)));
}

/** Deletes what dead holders wrote. Under `lockNetworks`, so that nobody is just taking an address. */
export function sweepMembers(network: Network): void {
  for (const address of memberAddresses(network))
    if (!isLockHeld(lockName(network, address))) removeMember(network, address);
}

export function findMembers(network: Network, matches: (member: Member) => boolean = () => true): Member[] {
  return memberAddresses(network).flatMap((address) => {
    const member = tolerate(["DAMAGED_RECORD"], () => readRecord<Member>(networkPath(network.id, "members", address)));
    return member && matches(member) && isLockHeld(lockName(network, address)) ? [member] : [];
  });
}
