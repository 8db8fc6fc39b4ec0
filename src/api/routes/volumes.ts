import { createVolume, type VolumeCreateRequest } from "../../engine/volumes/create.ts";
import { inspectVolume } from "../../engine/volumes/inspect.ts";
import { listVolumes } from "../../engine/volumes/list.ts";
import { removeVolume } from "../../engine/volumes/remove.ts";
import { runInWorker } from "../../engine/worker/run.ts";
import { type Exchange, readUnchecked } from "../http/exchange.ts";
import { CREATED, NO_CONTENT, route } from "../http/route.ts";

async function create(exchange: Exchange): Promise<object> {
  const request = await readUnchecked<VolumeCreateRequest>(exchange, "volume");
  const volume = await createVolume(exchange.context, request);
  exchange.noteLabels(request?.Labels);
  return volume;
}

/** Before 1.42, a prune took named volumes too. */
function prune({ context, query, version }: Exchange): Promise<object> {
  return runInWorker(context, "pruneVolumes", {
    filters: { ...(version < 42 && { all: ["true"] }), ...query.filters() },
  });
}

export const volumeRoutes = [
  route("GET /volumes", async ({ context, query }) => ({
    Volumes: await listVolumes(context, { filters: query.filters() }),
    Warnings: null,
  })),
  route("GET /volumes/{name}", ({ context, name }) => inspectVolume(context, { name })),
  route("POST /volumes/create", create, CREATED),
  route(
    "DELETE /volumes/{name}",
    ({ context, name, query }) => removeVolume(context, { name, force: query.flag("force") }),
    NO_CONTENT,
  ),
  route("POST /volumes/prune", prune),
];
