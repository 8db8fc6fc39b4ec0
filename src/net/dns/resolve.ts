// Answers a container's query from its own networks, or else asks the host's resolver.
import { isIP } from "node:net";
import { addressBytes } from "../../base/ip.ts";
import type { Transport } from "../../sys/sockets.ts";
import { findMembers, type Member } from "../members.ts";
import { HOST_NAME } from "../name-files.ts";
import type { Membership, NetworkView } from "../network-view.ts";
import { hostResolverConfig } from "../resolver-config.ts";
import { forward } from "./forward.ts";
import { type Question, readQuestion, STATUS, writeAnswer } from "./message.ts";

const LARGEST_PLAIN_DATAGRAM = 512;

function reverseName(address: string): string {
  const bytes = addressBytes(address);
  if (bytes.length === 4) return `${bytes.reverse().join(".")}.in-addr.arpa`;
  return `${[...bytes.toString("hex")].reverse().join(".")}.ip6.arpa`;
}

/** A container's name may have parts that are empty, or too long for a label. */
function validName(name: string): string {
  return (name.match(/[^.]+/g) ?? []).map((label) => label.slice(0, 63)).join(".");
}

/** In a new order each time, which spreads clients over the containers that share an alias. */
function addressRecords(owners: Pick<Member, "ipv4" | "ipv6">[], type: string): string[] {
  const addresses = owners.flatMap(({ ipv4, ipv6 }) => (type === "A" ? ipv4 : (type === "AAAA" && ipv6) || []));
  const start = Math.floor(Math.random() * addresses.length);
  return [...addresses.slice(start), ...addresses.slice(0, start)];
}

/** Undefined when nobody on the network has the name. */
function lookUp({ network, request }: Membership, { name, type }: Question): string[] | undefined {
  if (type === "PTR" && name.endsWith(".arpa")) {
    const owns = ({ ipv4, ipv6 = ipv4 }: Member): boolean => [ipv4, ipv6].map(reverseName).includes(name);
    const owner = findMembers(network, owns)[0]?.names[0];
    return owner ? [validName(`${owner}.${network.name}`)] : undefined;
  }
  const suffix = `.${network.name.toLowerCase()}`;
  const linked = request.links?.map((link) => link.toLowerCase().split(":")).find(([, alias]) => alias === name)?.[0];
  const wanted = [linked ?? name, ...(name.endsWith(suffix) ? [name.slice(0, -suffix.length)] : [])];
  const owners = findMembers(network, ({ names }) => names.some((own) => wanted.includes(own.toLowerCase())));
  return owners.length > 0 ? addressRecords(owners, type) : undefined;
}

function localRecords({ userEndpoints, exits: [exit] }: NetworkView, question: Question): string[] | undefined {
  for (const endpoint of userEndpoints) {
    const records = lookUp(endpoint, question);
    if (records) return records;
  }
  return exit && question.name === HOST_NAME
    ? addressRecords([{ ipv4: exit.network.ipv4.Gateway }], question.type)
    : undefined;
}

function askOthers(query: Buffer, transport: Transport, view: NetworkView): Promise<Buffer | undefined> | undefined {
  const chosen = view.request.dns?.servers;
  if (chosen?.length) return forward(query, transport, chosen, view.dialer);
  if (view.exits.length === 0) return undefined; // or names would carry data out of an internal network
  const servers = hostResolverConfig().servers.filter((server) => isIP(server));
  return forward(query, transport, servers.length > 0 ? servers : ["127.0.0.1"]);
}

/** Undefined when the query deserves no answer. */
export async function resolve(query: Buffer, transport: Transport, view: NetworkView): Promise<Buffer | undefined> {
  const question = readQuestion(query);
  if (!question) return undefined;
  const records = localRecords(view, question);
  if (records)
    return writeAnswer(question, STATUS.ok, records, transport === "udp" ? LARGEST_PLAIN_DATAGRAM : undefined);
  return (await askOthers(query, transport, view)) ?? writeAnswer(question, STATUS.serverFailure);
}
