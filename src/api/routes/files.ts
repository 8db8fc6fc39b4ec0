// A container's files.
import type { OutgoingHttpHeaders } from "node:http";
import { getArchive, type PathStat, putArchive, statPath } from "../../engine/containers/archive.ts";
import { CONFIG } from "../../engine/containers/request/shapes.ts";
import { runInWorker } from "../../engine/worker/run.ts";
import { beginStream, type Exchange, readJson, sendStream, TAR_TYPE } from "../http/exchange.ts";
import { CREATED, route } from "../http/route.ts";

function statHeader(stat: PathStat): OutgoingHttpHeaders {
  return { "X-Docker-Container-Path-Stat": Buffer.from(JSON.stringify(stat)).toString("base64") };
}

async function stat(exchange: Exchange): Promise<void> {
  const { context, name, query } = exchange;
  beginStream(exchange, statHeader(await statPath(context, { name, path: query.required("path") })));
}

function download(exchange: Exchange): Promise<void> {
  const { context, name, query } = exchange;
  return getArchive(context, { name, path: query.required("path") }, (archive, stat) =>
    sendStream(exchange, { ...TAR_TYPE, ...statHeader(stat) }, archive),
  );
}

function upload({ context, name, query, body }: Exchange): Promise<void> {
  const options = { noOverwriteDirNonDir: query.flag("noOverwriteDirNonDir"), copyUIDGID: query.flag("copyUIDGID") };
  return putArchive(context, { name, path: query.required("path"), archive: body, ...options });
}

async function commit(exchange: Exchange): Promise<object> {
  const { context, query } = exchange;
  return runInWorker(context, "commitContainer", {
    name: query.required("container"),
    reference: query.reference("repo"),
    author: query.text("author"),
    comment: query.text("comment"),
    pause: query.flag("pause", true),
    changes: query.all("changes"),
    config: await readJson(exchange, CONFIG, "Config"),
  });
}

export const fileRoutes = [
  route("HEAD /containers/{name}/archive", stat),
  route("GET /containers/{name}/archive", download),
  route("PUT /containers/{name}/archive", upload),
  route("GET /containers/{name}/changes", ({ context, name }) => runInWorker(context, "diffContainer", { name })),
  route("GET /containers/{name}/export", async (exchange) =>
    sendStream(exchange, TAR_TYPE, await runInWorker(exchange.context, "exportContainer", { name: exchange.name })),
  ),
  route("POST /commit", commit, CREATED),
];
