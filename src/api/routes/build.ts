import { hasCode, reasonOf } from "../../base/errors.ts";
import { runInWorker } from "../../engine/worker/run.ts";
import { ClassicProgress } from "../build/progress.ts";
import { buildRequest } from "../build/request.ts";
import { useRequestCredentials } from "../http/credentials.ts";
import { HttpError } from "../http/errors.ts";
import type { Exchange } from "../http/exchange.ts";
import { errorMessage, type Message, type MessageStream, sendMessages } from "../http/messages.ts";
import { route } from "../http/route.ts";
import { NO_BUILDKIT } from "./absent.ts";

/** The classic builder's words for a RUN that failed. */
function commandFailure(error: unknown): Message | undefined {
  const [, command, code] =
    /process (".*") did not complete successfully: exit code: (\d+)/s.exec(reasonOf(error)) ?? [];
  if (!command || !hasCode(error, "RUN_FAILED")) return undefined;
  return errorMessage(`The command '${JSON.parse(command)}' returned a non-zero code: ${code}`, Number(code));
}

async function build(exchange: Exchange, messages: MessageStream): Promise<void> {
  const { context, query } = exchange;
  if (query.text("version") === "2") throw new HttpError(501, NO_BUILDKIT);
  useRequestCredentials(exchange);
  const request = await buildRequest(exchange);
  exchange.noteLabels(request.labels);
  const isQuiet = query.flag("q");
  const progress = new ClassicProgress((message) => (isQuiet ? messages.begin() : messages.send(message)));
  try {
    const { imageId } = await runInWorker(context, "build", { ...request, onOutline: progress.begin }, progress.report);
    progress.finish(imageId, request.tags ?? []);
    if (isQuiet) messages.send({ stream: `${imageId}\n` });
  } catch (error) {
    if (hasCode(error, "NO_DOCKERFILE"))
      throw new HttpError(500, `Cannot locate specified Dockerfile: ${request.dockerfile ?? "Dockerfile"}`);
    const failure = commandFailure(error);
    if (!failure) throw error;
    messages.send(failure);
  }
}

async function prune({ context, query }: Exchange): Promise<object> {
  const keepBytes =
    query.integer("reserved-space", 0) || query.integer("keep-storage", 0) || query.integer("max-used-space", 0);
  if (query.integer("min-free-space", 0))
    throw new HttpError(400, "min-free-space is not supported. Give reserved-space.");
  const request = { all: query.flag("all"), keepBytes: keepBytes || undefined, filters: query.filters() };
  const { CachesDeleted, SpaceReclaimed } = await runInWorker(context, "pruneBuildCache", request);
  return { CachesDeleted, SpaceReclaimed };
}

export const buildRoutes = [
  route("POST /build", (exchange) => sendMessages(exchange, "stream", (messages) => build(exchange, messages))),
  route("POST /build/prune", prune),
];
