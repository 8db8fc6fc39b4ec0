// The images of the store.
import { imageHistory } from "../../engine/images/history.ts";
import { imageOrigin, inspectImage } from "../../engine/images/inspect.ts";
import { type ImageSummary, listImages } from "../../engine/images/list.ts";
import { tagImage } from "../../engine/images/tag.ts";
import { runInWorker } from "../../engine/worker/run.ts";
import type { Exchange } from "../http/exchange.ts";
import { withTag } from "../http/query.ts";
import { CREATED, route } from "../http/route.ts";

/** As that version of the API has it. */
export function summaryFor(version: number, { CreatedAt: _, ...image }: ImageSummary): object {
  const isNameless = image.RepoTags.length + image.RepoDigests.length === 0;
  return {
    ...image,
    ...(version < 43 && isNameless && { RepoTags: ["<none>:<none>"], RepoDigests: ["<none>@<none>"] }),
    ...(version < 44 && { VirtualSize: image.Size }),
  };
}

async function list({ context, query, version }: Exchange): Promise<object> {
  const filters = { ...query.filters() };
  if (version < 41 && query.text("filter")) filters.reference = query.all("filter");
  const images = await listImages(context, { filters, labels: true, sharedSize: query.flag("shared-size") });
  return images.map((image) => summaryFor(version, image));
}

async function inspect({ context, name, query, version }: Exchange): Promise<object> {
  const image = await inspectImage(context, { name, platform: query.platform() });
  return {
    ...image,
    ...(version < 44 && { VirtualSize: image.Size }),
    ...(version < 45 && imageOrigin(context, { name: image.Id })),
  };
}

async function history({ context, name, query }: Exchange): Promise<object> {
  return (await imageHistory(context, { name, platform: query.platform() })).map(({ CreatedAt: _, ...step }) => step);
}

export const imageRoutes = [
  route("GET /images/json", list),
  route("GET /images/{name}/json", inspect),
  route("GET /images/{name}/history", history),
  route(
    "POST /images/{name}/tag",
    ({ context, name, query }) =>
      tagImage(context, { name, target: withTag(query.required("repo"), query.text("tag")) }),
    CREATED,
  ),
  route("DELETE /images/{name}", ({ context, name, query }) =>
    runInWorker(context, "removeImage", { name, force: query.flag("force"), noPrune: query.flag("noprune") }),
  ),
  route("POST /images/prune", ({ context, query }) =>
    runInWorker(context, "pruneImages", { filters: query.filters() }),
  ),
];
