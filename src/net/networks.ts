// networks/ID/network.json says what a network is. The three that Docker defines exist without a record.
import { join } from "node:path";
import { CubbyError, tolerate } from "../base/errors.ts";
import { NEVER } from "../base/units.ts";
import { recordEvent } from "../store/events.ts";
import { acquireLock, type Lock } from "../store/locks.ts";
import { storeDirectory, storePath } from "../store/paths.ts";
import { readEach, readRecord, writeRecord } from "../store/records.ts";

/** The addresses of one family, in the shape of Docker's API. */
export interface Pool {
  Subnet: string;
  /** The part of the subnet that addresses are chosen from. */
  IPRange?: string;
  Gateway: string;
  /** Addresses that no container gets. */
  AuxiliaryAddresses?: Record<string, string>;
}

export interface Network {
  id: string;
  name: string;
  created: string;
  driver: "bridge" | "host" | "null";
  internal: boolean;
  attachable: boolean;
  ipv4?: Pool;
  ipv6?: Pool;
  options: Record<string, string>;
  labels: Record<string, string>;
}

export interface Bridge extends Network {
  ipv4: Pool;
}

/** The options that take effect. */
export const OPTION = {
  hostLoopback: "host-loopback",
  mtu: "com.docker.network.driver.mtu",
  bindingAddress: "com.docker.network.bridge.host_binding_ipv4",
  betweenContainers: "com.docker.network.bridge.enable_icc",
} as const;

const PLAIN = { created: NEVER, internal: false, attachable: false, options: {}, labels: {} };

export const DEFAULT_NETWORK: Bridge = {
  ...PLAIN,
  id: "b41d6e0c7a52f3988e1b0d47c6a9e25f03d8b7714c2fa6e9d05b38a1f7c4e962",
  name: "bridge",
  driver: "bridge",
  ipv4: { Subnet: "172.17.0.0/16", Gateway: "172.17.0.1" },
  ipv6: { Subnet: "fdcb:b4e1:17::/64", Gateway: "fdcb:b4e1:17::1" },
};
const BARE_NETWORKS: Network[] = [
  { ...PLAIN, id: "c0579a3e8d14b6f2a97c05e3d1b8f46a2e90c7d5183fb6a4e7d2091c5b3f8a76", name: "host", driver: "host" },
  { ...PLAIN, id: "e93a17c5f0b82d64c1e7a9530f6bd28e4a75c3091d8e6f2b7a04c9d5e1386fb0", name: "none", driver: "null" },
];

export function isBridge(network: Network): network is Bridge {
  return network.driver === "bridge";
}

export function isPredefined(name: string): boolean {
  return ["bridge", "default", "host", "none"].includes(name);
}

export function networkPath(id: string, ...parts: string[]): string {
  return storePath("networks", id, ...parts);
}

/** Guards which networks exist, their subnets, and the start of their namespaces and relays. Held only briefly. */
export function lockNetworks(): Promise<Lock> {
  return acquireLock("networks");
}

/** The default network has a record only once it has had to move to another subnet. */
export function readNetwork(id: string): Network | undefined {
  const shape = { id: "string", name: "string", options: "object", labels: "object" } as const;
  const read = (): Network | undefined => readRecord<Network>(networkPath(id, "network.json"), shape);
  return id === DEFAULT_NETWORK.id ? (tolerate(["DAMAGED_RECORD"], read) ?? DEFAULT_NETWORK) : read();
}

export function writeNetwork(network: Network): void {
  writeRecord(join(storeDirectory("networks", network.id), "network.json"), network);
}

function predefinedNetworks(): Network[] {
  return [readNetwork(DEFAULT_NETWORK.id) ?? DEFAULT_NETWORK, ...BARE_NETWORKS];
}

export function userNetworks(): Network[] {
  return readEach(storePath("networks"), (id) => (id === DEFAULT_NETWORK.id ? undefined : readNetwork(id)));
}

export function listNetworks(): Network[] {
  return [...predefinedNetworks(), ...userNetworks()].sort((one, other) => (one.name < other.name ? -1 : 1));
}

/** By id, name or the start of an id, in that order. */
export function findNetwork(text: string): Network | undefined {
  const networks = isPredefined(text) ? predefinedNetworks() : listNetworks();
  const wanted = text === "default" ? DEFAULT_NETWORK.name : text;
  const exact = networks.find(({ id }) => id === text) ?? networks.find(({ name }) => name === wanted);
  if (exact || text === "") return exact;
  const matches = networks.filter(({ id }) => id.startsWith(text));
  if (matches.length < 2) return matches[0];
  throw new CubbyError(
    "AMBIGUOUS_ID",
    `network ${text} is ambiguous (${matches.length} matches found based on ID prefix)`,
    {
      hint: "Give more digits.",
    },
  );
}

export function noSuchNetwork(text: string): CubbyError {
  return new CubbyError("NO_SUCH_NETWORK", `network ${text} not found`, { hint: "See 'cubby network ls'." });
}

export function requireNetwork(text: string): Network {
  const network = findNetwork(text);
  if (!network) throw noSuchNetwork(text);
  return network;
}

export function recordNetworkEvent({ id, name, driver }: Network, action: string, container?: string): void {
  recordEvent("network", action, id, { ...(container && { container }), name, type: driver });
}
