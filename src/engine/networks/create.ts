import type { Context } from "../../base/context.ts";
import { warn } from "../../base/diagnostics.ts";
import { CubbyError } from "../../base/errors.ts";
import { boolean, isZero, listOf, mapOf, objectOf, pairs, text, withoutZeros } from "../../base/shape.ts";
import { truthOf } from "../../base/units.ts";
import { badValue, checkKeys, parseInteger } from "../../base/values.ts";
import * as networks from "../../net/manage.ts";
import { OPTION } from "../../net/networks.ts";
import { parseAddress } from "../syntax/network.ts";
import { parsePools } from "../syntax/subnets.ts";

const POOL = objectOf({ Subnet: text, IPRange: text, Gateway: text, AuxiliaryAddresses: mapOf(text) });

const REQUEST = objectOf({
  Name: text,
  Driver: text,
  Scope: text,
  Internal: boolean,
  Attachable: boolean,
  Ingress: boolean,
  ConfigOnly: boolean,
  ConfigFrom: objectOf({ Network: text }),
  EnableIPv4: boolean,
  EnableIPv6: boolean,
  IPAM: objectOf({ Driver: text, Options: pairs, Config: listOf(POOL) }),
  Options: pairs,
  Labels: pairs,
});

/** The body of the API's POST /networks/create. */
export type NetworkCreateRequest = ReturnType<typeof REQUEST>;

/** What other drivers or a swarm would need. */
function checkSupported({ Driver, IPAM, Scope, Ingress, ConfigOnly, ConfigFrom }: NetworkCreateRequest): void {
  const refuse = (what: string, hint: string): never => {
    throw new CubbyError("UNSUPPORTED", `${what} is not supported: it needs root or a daemon`, { hint });
  };
  if (Driver === "host" || Driver === "null")
    throw new CubbyError("FORBIDDEN", `only one instance of "${Driver}" network is allowed`, { hint: "Use bridge." });
  if (Driver && Driver !== "bridge") refuse(`--driver ${Driver}`, "Use bridge.");
  if (IPAM?.Driver && IPAM.Driver !== "default") refuse(`--ipam-driver ${IPAM.Driver}`, "Use default.");
  if (Scope && Scope !== "local") refuse(`--scope ${Scope}`, "Use local.");
  const [field] = Object.keys(withoutZeros({ Ingress, ConfigOnly, ConfigFrom: ConfigFrom?.Network }));
  if (field) refuse(field, "Leave it out.");
}

function parseSwitch(value: string, key: string): string {
  if (truthOf(value) !== undefined) return String(truthOf(value));
  throw badValue(`--opt ${key}`, value, "Give true or false.");
}

function parseOption([key, value]: [string, string], withIPv6: boolean): [string, string] {
  if (key === OPTION.hostLoopback || key === OPTION.betweenContainers) return [key, parseSwitch(value, key)];
  if (key === OPTION.mtu) return [key, String(parseInteger(value, `--opt ${key}`, withIPv6 ? 1280 : 68, 65535))];
  if (key === OPTION.bindingAddress) return [key, parseAddress(value, `--opt ${key}`)];
  warn(`The option ${key} has no effect: the bridge is in a namespace of its own, behind a relay`);
  return [key, value];
}

/** Checks all of the request, its types included. */
export async function createNetwork(context: Context, untrusted: NetworkCreateRequest): Promise<{ Id: string }> {
  const request = REQUEST(untrusted, "network");
  checkSupported(request);
  if (request.EnableIPv4 === false) warn("--ipv4=false has no effect: every network has IPv4");
  if (!isZero(request.IPAM?.Options)) warn("--ipam-opt has no effect: the default driver takes no options");
  const pools = parsePools(request.IPAM?.Config?.filter((pool) => !isZero(withoutZeros(pool))) ?? []);
  const withIPv6 = request.EnableIPv6 || pools.ipv6 !== undefined;
  const options = Object.entries(checkKeys(request.Options, "--opt")).map((option) => parseOption(option, withIPv6));
  context.signal.throwIfAborted();
  const { id } = await networks.createNetwork({
    name: request.Name ?? "",
    ...pools,
    withIPv6,
    internal: request.Internal ?? false,
    attachable: request.Attachable ?? false,
    options: Object.fromEntries(options),
    labels: checkKeys(request.Labels, "--label"),
  });
  return { Id: id };
}
