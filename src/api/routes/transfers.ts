// Images on their way into and out of the store.
import { reasonOf } from "../../base/errors.ts";
import type { TransferRequest } from "../../engine/images/transfer.ts";
import { runInWorker } from "../../engine/worker/run.ts";
import { parseReference } from "../../image/reference.ts";
import type { TransferEvent } from "../../image/transfer-events.ts";
import { useRequestCredentials } from "../http/credentials.ts";
import { HttpError } from "../http/errors.ts";
import { type Exchange, sendStream, TAR_TYPE } from "../http/exchange.ts";
import { type MessageStream, sendMessages } from "../http/messages.ts";
import { withTag } from "../http/query.ts";
import { route } from "../http/route.ts";

function reportTo(messages: MessageStream): (event: TransferEvent) => Promise<void> | void {
  return ({ id, status, progress, aux }) => {
    if (status.startsWith("Retrying in")) return messages.sendOnceBegun({ status });
    const sent = messages.send({ status, progressDetail: id ? (progress ?? {}) : undefined, id });
    return aux ? messages.send({ progressDetail: {}, aux }) : sent;
  };
}

/** A name with no tag stands for all of its repository's. */
function transferRequest(exchange: Exchange, repository: string): TransferRequest {
  const name = withTag(repository, exchange.query.text("tag"));
  const { tag, digest } = parseReference(name);
  useRequestCredentials(exchange);
  return { name, allTags: !tag && !digest, platform: exchange.query.platform() };
}

/** A registry does not say whether a repository is missing or private, and Docker answers 404 for both. */
function explainDenial(error: unknown): never {
  throw reasonOf(error).includes("repository does not exist") ? new HttpError(404, reasonOf(error)) : error;
}

function pull(exchange: Exchange, repository: string): Promise<void> {
  return sendMessages(exchange, "status", (messages) =>
    runInWorker(exchange.context, "pullImage", transferRequest(exchange, repository), reportTo(messages)).catch(
      explainDenial,
    ),
  );
}

function importArchive(exchange: Exchange): Promise<void> {
  const { context, query, body } = exchange;
  const url = query.required("fromSrc");
  const request = {
    source: url === "-" ? { archive: body } : { url: url.includes("://") ? url : `http://${url}` },
    name: query.reference("repo"),
    changes: query.all("changes"),
    message: query.text("message"),
    platform: query.platform(),
  };
  return sendMessages(exchange, "status", async (messages) => {
    const { id } = await runInWorker(context, "importImage", request, reportTo(messages));
    messages.send({ status: id });
  });
}

function push(exchange: Exchange): Promise<void> {
  return sendMessages(exchange, "status", (messages) => {
    const request = transferRequest(exchange, exchange.name);
    messages.begin();
    return runInWorker(exchange.context, "pushImage", request, reportTo(messages));
  });
}

function load(exchange: Exchange): Promise<void> {
  const request = { source: { archive: exchange.body }, platform: exchange.query.platform() };
  return sendMessages(exchange, "stream", async (messages) => {
    // Docker reports even a bad archive in the stream. An earlier head would make some clients stop sending.
    const images = await runInWorker(exchange.context, "loadImages", request).finally(() => messages.begin());
    for (const { id, names } of images) {
      if (names.length === 0) messages.send({ stream: `Loaded image ID: ${id}\n` });
      for (const name of names) messages.send({ stream: `Loaded image: ${name}\n` });
    }
  });
}

async function save(exchange: Exchange): Promise<void> {
  const { context, name, query } = exchange;
  const names = name ? [name] : [query.required("names"), ...query.all("names").slice(1)];
  await sendStream(exchange, TAR_TYPE, await runInWorker(context, "saveImages", { names, platform: query.platform() }));
}

async function inspectRemote(exchange: Exchange): Promise<object> {
  useRequestCredentials(exchange);
  return (await import("../../engine/registries/manifests.ts")).inspectDistribution(exchange.context, exchange);
}

export const transferRoutes = [
  route("POST /images/create", (exchange) =>
    exchange.query.text("fromSrc") ? importArchive(exchange) : pull(exchange, exchange.query.required("fromImage")),
  ),
  route("POST /images/{name}/push", push),
  route("POST /images/load", load),
  route("GET /images(/{name})?/get", save),
  route("GET /distribution/{name}/json", inspectRemote),
];
