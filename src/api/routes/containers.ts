// Making, describing, changing and removing containers.
import { warningsOf } from "../../base/diagnostics.ts";
import { hasCode, reasonOf } from "../../base/errors.ts";
import { isZero, objectOf } from "../../base/shape.ts";
import { type CreateRequest, createContainer } from "../../engine/containers/create.ts";
import { type InspectedContainer, inspectContainer } from "../../engine/containers/inspect.ts";
import { listContainers } from "../../engine/containers/list.ts";
import { keepStartPrepared } from "../../engine/containers/prepare.ts";
import { removeContainer } from "../../engine/containers/remove.ts";
import { renameContainer } from "../../engine/containers/rename.ts";
import type { UpdateConfig } from "../../engine/containers/request/shapes.ts";
import { updateContainer } from "../../engine/containers/update.ts";
import { runInWorker } from "../../engine/worker/run.ts";
import { describeFailure, HttpError } from "../http/errors.ts";
import { type Exchange, readUnchecked } from "../http/exchange.ts";
import { CREATED, NO_CONTENT, route } from "../http/route.ts";

/** The rest of the body is the Config. The engine checks all three. */
const NESTED = objectOf({
  HostConfig: (value) => value as CreateRequest["hostConfig"],
  NetworkingConfig: (value) => value as CreateRequest["networkingConfig"],
});

function explainRefusal(error: unknown): never {
  if (hasCode(error, "NAME_IN_USE"))
    throw new HttpError(
      409,
      `${reasonOf(error)}. You have to remove (or rename) that container to be able to reuse that name.`,
    );
  // Clients take any 404 for a missing image, and pull it.
  if (hasCode(error, "NO_SUCH_CONTAINER", "NO_SUCH_NETWORK", "UNSUPPORTED"))
    throw new HttpError(400, describeFailure(error).message);
  throw error;
}

async function create(exchange: Exchange): Promise<object> {
  const { context, query } = exchange;
  const config = await readUnchecked<CreateRequest["config"]>(exchange, "Config");
  const { HostConfig: hostConfig, NetworkingConfig: networkingConfig } = NESTED(config, "Config");
  if (isZero(config)) throw new HttpError(400, "config cannot be empty in order to create a container");
  const request = { name: query.text("name"), platform: query.platform(), config, hostConfig, networkingConfig };
  await keepStartPrepared();
  let Id = "";
  const Warnings = await warningsOf(async () => {
    const container = await createContainer(context, { ...request, pull: "never" }).catch(explainRefusal);
    exchange.noteLabels(config?.Labels);
    Id = container.id;
  });
  return { Id, Warnings };
}

/** Before 1.45, the aliases on a user's network included the short id and the host name. */
function addImplicitAliases({ Id, Config, NetworkSettings }: InspectedContainer): void {
  for (const endpoint of Object.values(NetworkSettings.Networks)) {
    if (endpoint.DNSNames)
      endpoint.Aliases = [...new Set([...(endpoint.Aliases ?? []), Id.slice(0, 12), Config.Hostname])];
  }
}

async function inspect({ context, name, query, version }: Exchange): Promise<InspectedContainer> {
  const container = await inspectContainer(context, { name, size: query.flag("size") });
  if (version < 45) addImplicitAliases(container);
  return container;
}

function list({ context, query }: Exchange): Promise<object> {
  const filters = { ...query.filters() };
  for (const name of ["since", "before"]) if (query.text(name)) filters[name] = query.all(name);
  return listContainers(context, {
    all: query.flag("all"),
    limit: query.integer("limit"),
    size: query.flag("size"),
    filters,
  });
}

async function update(exchange: Exchange): Promise<object> {
  const config = await readUnchecked<UpdateConfig>(exchange, "UpdateConfig");
  return { Warnings: await warningsOf(() => updateContainer(exchange.context, { container: exchange.name, config })) };
}

function remove({ context, name, query }: Exchange): Promise<void> {
  return removeContainer(context, {
    name,
    force: query.flag("force"),
    volumes: query.flag("v"),
    link: query.flag("link"),
  });
}

export const containerRoutes = [
  route("GET /containers/json", list),
  route("GET /containers/{name}/json", inspect),
  route("POST /containers/create", create, CREATED),
  route("POST /containers/{name}/update", update),
  route(
    "POST /containers/{name}/rename",
    ({ context, name, query }) => renameContainer(context, { name, newName: query.required("name") }),
    NO_CONTENT,
  ),
  route("DELETE /containers/{name}", remove, { ...NO_CONTENT, outlivesClient: true }),
  route("POST /containers/prune", ({ context, query }) =>
    runInWorker(context, "pruneContainers", { filters: query.filters() }),
  ),
];
