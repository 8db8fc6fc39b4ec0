import { pauseContainer, unpauseContainer } from "../../engine/containers/pause.ts";
import { keepStartPrepared } from "../../engine/containers/prepare.ts";
import { startContainer } from "../../engine/containers/start.ts";
import { killContainer, restartContainer, type StopRequest, stopContainer } from "../../engine/containers/stop.ts";
import { type WaitCondition, waitContainer } from "../../engine/containers/wait.ts";
import { HttpError } from "../http/errors.ts";
import { beginStream, type Exchange, JSON_TYPE, send } from "../http/exchange.ts";
import { type Handler, NO_CONTENT, type Route, route } from "../http/route.ts";

/** Docker lets a body as long as "null" or "{}" with a line break pass. */
const LONGEST_EMPTY_BODY = 7;

function action(verb: string, handle: Handler): Route {
  return route(`POST /containers/{name}/${verb}`, handle, { ...NO_CONTENT, outlivesClient: true });
}

function stopRequest({ name, query }: Exchange): StopRequest {
  return { name, signal: query.text("signal"), timeout: query.integer("t") };
}

async function start({ context, name, request }: Exchange): Promise<void> {
  if (Number(request.headers["content-length"]) > LONGEST_EMPTY_BODY)
    throw new HttpError(
      400,
      "starting container with non-empty request body was deprecated since API v1.22 and removed in v1.24",
    );
  await startContainer(context, { name });
}

/** The head tells the client that it may start the container without missing the exit. */
async function wait(exchange: Exchange): Promise<void> {
  const { context, name, query } = exchange;
  const condition = query.text("condition") as WaitCondition | undefined;
  const result = await waitContainer(context, {
    name,
    condition,
    onRegistered: () => beginStream(exchange, JSON_TYPE),
  });
  send(exchange, `${JSON.stringify({ ...result, Error: null })}\n`);
}

export const lifeCycleRoutes = [
  action("start", (exchange) => start(exchange).then(keepStartPrepared)),
  action("stop", (exchange) => stopContainer(exchange.context, stopRequest(exchange))),
  action("restart", (exchange) => restartContainer(exchange.context, stopRequest(exchange))),
  action("kill", ({ context, name, query }) => killContainer(context, { name, signal: query.text("signal") })),
  action("pause", ({ context, name }) => pauseContainer(context, { name })),
  action("unpause", ({ context, name }) => unpauseContainer(context, { name })),
  route("POST /containers/{name}/wait", wait),
];
