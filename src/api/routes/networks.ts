import { warningsOf } from "../../base/diagnostics.ts";
import { boolean, objectOf, text } from "../../base/shape.ts";
import { connectNetwork, disconnectNetwork } from "../../engine/networks/connect.ts";
import { createNetwork, type NetworkCreateRequest } from "../../engine/networks/create.ts";
import { ENDPOINT_SETTINGS } from "../../engine/networks/endpoint.ts";
import { inspectNetwork } from "../../engine/networks/inspect.ts";
import { listNetworks } from "../../engine/networks/list.ts";
import { pruneNetworks, removeNetwork } from "../../engine/networks/remove.ts";
import type { NetworkInfo } from "../../net/describe.ts";
import { HttpError } from "../http/errors.ts";
import { type Exchange, readJson, readUnchecked } from "../http/exchange.ts";
import { CREATED, NO_CONTENT, route } from "../http/route.ts";

const CONNECTION = objectOf({ Container: text, EndpointConfig: ENDPOINT_SETTINGS, Force: boolean });

/** Docker has an empty map there only if the client sent one, as its own command line does. */
function withoutIpamOptions(network: NetworkInfo): object {
  return { ...network, IPAM: { ...network.IPAM, Options: null } };
}

function inspect({ context, name, query }: Exchange): object {
  if ((query.text("scope") ?? "local") !== "local") throw new HttpError(404, `network ${name} not found`);
  return withoutIpamOptions(inspectNetwork(context, { name }));
}

async function create(exchange: Exchange): Promise<object> {
  const request = await readUnchecked<NetworkCreateRequest>(exchange, "network");
  let Id = "";
  const warnings = await warningsOf(async () => {
    ({ Id } = await createNetwork(exchange.context, request));
  });
  exchange.noteLabels(request.Labels);
  return { Id, Warning: warnings.join("\n") };
}

async function connect(exchange: Exchange): Promise<void> {
  const { Container: container = "", EndpointConfig: endpoint } = await readJson(exchange, CONNECTION, "connect");
  await connectNetwork(exchange.context, { network: exchange.name, container, endpoint });
}

async function disconnect(exchange: Exchange): Promise<void> {
  const { Container: container = "", Force: force } = await readJson(exchange, CONNECTION, "disconnect");
  await disconnectNetwork(exchange.context, { network: exchange.name, container, force });
}

export const networkRoutes = [
  route("GET /networks/?", async ({ context, query }) =>
    (await listNetworks(context, { filters: query.filters() })).map(withoutIpamOptions),
  ),
  route("GET /networks/{name}", inspect),
  route("POST /networks/create", create, CREATED),
  route("POST /networks/{name}/connect", connect),
  route("POST /networks/{name}/disconnect", disconnect),
  route(
    "DELETE /networks/{name}",
    async ({ context, name }) => void (await removeNetwork(context, { name })),
    NO_CONTENT,
  ),
  route("POST /networks/prune", ({ context, query }) => pruneNetworks(context, { filters: query.filters() })),
];
