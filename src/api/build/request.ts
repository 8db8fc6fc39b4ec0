// From the parameters of POST /build to a request for the builder.
import { posix } from "node:path";
import { warn } from "../../base/diagnostics.ts";
import { freeText, integer, listOf, mapOf, objectOf, pairs, text, texts } from "../../base/shape.ts";
import { isRemote } from "../../build/remote/address.ts";
import type { BuildRequest } from "../../engine/build/request.ts";
import { inspectImage } from "../../engine/images/inspect.ts";
import { HttpError } from "../http/errors.ts";
import type { Exchange } from "../http/exchange.ts";
import type { Query } from "../http/query.ts";

const LIMITS = ["memory", "memswap", "cpushares", "cpusetcpus", "cpusetmems", "cpuperiod", "cpuquota", "cgroupparent"];
const ULIMITS = listOf(objectOf({ Name: text, Soft: integer, Hard: integer }));

/** An argument with the value null keeps its default. */
const BUILD_ARGS = mapOf((value, path) => (value === null ? [] : [freeText(value, path)]));

function checkUnsupported(query: Query): void {
  if (query.flag("squash")) throw new HttpError(400, "squash is only supported with experimental mode");
  if ((query.text("isolation") ?? "default") !== "default") throw new HttpError(400, "isolation is only for Windows");
  for (const name of LIMITS) if (query.flag(name)) warn(`${name} is discarded: a build's steps run without limits.`);
  if (/[^[\]]/.test(query.text("outputs")?.replace("null", "") ?? "")) warn("outputs is discarded: it needs BuildKit.");
}

/** Always a file of the context. The builder would look for an absolute path on the host. */
function dockerfileOf(query: Query): string | undefined {
  const path = posix.join("/", query.text("dockerfile") ?? "").slice(1);
  return path === "" || path === "Dockerfile" ? undefined : path;
}

function contextOf({ query, body }: Exchange): BuildRequest["context"] {
  const remote = query.text("remote");
  if (remote && !isRemote(remote))
    throw new HttpError(400, `remote must be the URL of a repository or a file: ${remote}`);
  return remote ?? body;
}

/** The classic builder fetches no cache: `cachefrom` confines it to local images, so with none of them there is none. */
async function hasCacheSource({ context, query }: Exchange): Promise<boolean> {
  const names = query.json("cachefrom", texts);
  const found = await Promise.allSettled(names.map((name) => inspectImage(context, { name })));
  if (names.length === 0 || found.some(({ status }) => status === "fulfilled")) return true;
  warn(`building without a cache: no image of cachefrom is in the store: ${names.join(", ")}`);
  return false;
}

export async function buildRequest(exchange: Exchange): Promise<BuildRequest> {
  const { query } = exchange;
  checkUnsupported(query);
  const args = Object.entries(query.json("buildargs", BUILD_ARGS));
  const platform = query.platform();
  return {
    context: contextOf(exchange),
    dockerfile: dockerfileOf(query),
    tags: query.all("t"),
    buildArgs: Object.fromEntries(args.flatMap(([name, values]) => values.map((value) => [name, value]))),
    labels: query.json("labels", pairs),
    target: query.text("target"),
    platforms: platform ? [platform] : [],
    pull: query.flag("pull"),
    noCache: query.flag("nocache") || !(await hasCacheSource(exchange)),
    networkMode: query.text("networkmode"),
    extraHosts: query.all("extrahosts"),
    shmSize: query.integer("shmsize"),
    ulimits: query.json("ulimits", ULIMITS).map((limit) => ({ Name: "", Soft: 0, Hard: 0, ...limit })),
  };
}
