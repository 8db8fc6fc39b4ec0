import { encodeJson } from "../../base/template/json.ts";
import { checkAuth } from "../../engine/registries/auth.ts";
import { streamEvents } from "../../engine/system/events.ts";
import { systemInfo } from "../../engine/system/info.ts";
import { systemVersion } from "../../engine/system/version.ts";
import { runInWorker } from "../../engine/worker/run.ts";
import { AUTH_CONFIG } from "../http/credentials.ts";
import { HttpError } from "../http/errors.ts";
import { beginStream, type Exchange, JSON_TYPE, readJson, send } from "../http/exchange.ts";
import { route } from "../http/route.ts";
import { summaryFor } from "./images.ts";

const PING_HEADERS = {
  "Builder-Version": "1",
  "Cache-Control": "no-cache, no-store, must-revalidate",
  "Content-Type": "text/plain; charset=utf-8",
  Pragma: "no-cache",
  Swarm: "inactive",
};

const USAGE_TYPES = ["image", "container", "volume", "build-cache"];

function ping({ request, response }: Exchange): void {
  const text = request.method === "HEAD" ? "" : "OK";
  response.writeHead(200, { ...PING_HEADERS, "Content-Length": text.length }).write(text);
}

async function events(exchange: Exchange): Promise<void> {
  const { context, query } = exchange;
  const request = { since: query.text("since"), until: query.text("until"), filters: query.filters() };
  const stream = streamEvents(context, request);
  beginStream(exchange, JSON_TYPE);
  for await (const event of stream) await send(exchange, `${encodeJson(event)}\n`);
}

async function diskUsage({ context, query, version }: Exchange): Promise<object> {
  const types = query.all("type");
  const unknown = types.find((type) => !USAGE_TYPES.includes(type));
  if (unknown) throw new HttpError(400, `unknown object type: ${unknown}`);
  const usage = await runInWorker(context, "diskUsage");
  const ifAsked = <T>(type: string, value: T): T | null => (types.length === 0 || types.includes(type) ? value : null);
  const images = usage.Images.map((image) => summaryFor(version, image));
  return {
    LayersSize: ifAsked("image", usage.LayersSize) ?? 0,
    Images: ifAsked("image", images),
    Containers: ifAsked("container", usage.Containers),
    Volumes: ifAsked("volume", usage.Volumes),
    BuildCache: ifAsked("build-cache", usage.BuildCache),
  };
}

export const systemRoutes = [
  route("(GET|HEAD) /_ping", ping),
  route("OPTIONS .*", () => undefined),
  route("GET /version", () => systemVersion({ asDocker: true })),
  // Docker's field of that name is about Windows, and is empty on Linux.
  route("GET /info", async ({ context }) => ({ ...(await systemInfo(context, { asDocker: true })), Isolation: "" })),
  route("GET /events", events),
  route("GET /system/df", diskUsage),
  route("POST /auth", async (exchange) => ({
    Status: "Login Succeeded",
    ...(await checkAuth(exchange.context, await readJson(exchange, AUTH_CONFIG, "AuthConfig"))),
  })),
];
