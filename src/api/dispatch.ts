// From a request to its route, and from the outcome to a response.

import type { IncomingMessage, ServerResponse } from "node:http";
import { finished } from "node:stream/promises";
import { withContext } from "../base/context.ts";
import { debug, warn } from "../base/diagnostics.ts";
import { API_VERSION, engineVersion, MIN_API_VERSION } from "../engine/system/version.ts";
import type { Connection } from "./http/connection.ts";
import { describeFailure, HttpError } from "./http/errors.ts";
import { type Exchange, sendJson } from "./http/exchange.ts";
import { Query } from "./http/query.ts";
import { rawBody } from "./http/raw-body.ts";
import type { Route } from "./http/route.ts";
import { ROUTES } from "./routes/index.ts";

const HEADERS = new Map([
  ["Api-Version", API_VERSION],
  ["Docker-Experimental", "false"],
  ["Ostype", "linux"],
  ["Server", `Docker/${engineVersion({ asDocker: true })} (linux)`],
]);

interface Target {
  route: Route | undefined;
  name: string;
  version: string;
  search: string;
}

function decodePath(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

export function findTarget({ method, url = "" }: IncomingMessage): Target {
  const parts = /^(?:\w+:\/\/[^/]*)?(?:\/v([\d.]+)(?=\/))?([^?]*)\??(.*)$/s.exec(url) ?? [];
  const [, version = API_VERSION, path = "", search = ""] = parts;
  const line = `${method} ${decodePath(path)}`;
  const route = line.includes("\0") ? undefined : ROUTES.find(({ pattern }) => pattern.test(line));
  return { route, name: route?.pattern.exec(line)?.groups?.name ?? "", version, search };
}

function rank(version: string): number {
  const [major = 0, minor = 0] = version.split(".").map(Number);
  return (major - 1) * 1000 + minor;
}

function checkVersion(version: string): number {
  if (rank(version) > rank(API_VERSION))
    throw new HttpError(400, `client version ${version} is too new. Maximum supported API version is ${API_VERSION}`);
  if (rank(version) >= rank(MIN_API_VERSION)) return rank(version);
  const advice = `Minimum supported API version is ${MIN_API_VERSION}, please upgrade your client to a newer version`;
  throw new HttpError(400, `client version ${version} is too old. ${advice}`);
}

function sendFailure({ method, url }: IncomingMessage, response: ServerResponse, error: unknown): void {
  const { status, message } = describeFailure(error);
  if (response.headersSent) {
    // Only a broken connection can tell the client that a stream is incomplete.
    if (response.socket?.destroyed === false) warn(`${method} ${url?.split("?")[0]} was cut short: ${message}`);
    response.destroy();
  } else sendJson(response, status, { message });
}

/** Most clients read no answer before they have sent all of the body. */
async function discardBody(request: IncomingMessage): Promise<void> {
  request.removeAllListeners("readable").resume();
  if (!request.complete) await finished(request).catch(() => {});
}

/** Never rejects. All that the request held is free by the time that it resolves. */
export async function dispatch(
  request: IncomingMessage,
  response: ServerResponse,
  noteLabels: Exchange["noteLabels"],
): Promise<void> {
  const { route, name, version, search } = findTarget(request);
  const connection = request.socket as Connection;
  const leaving = new AbortController();
  using _watch = route?.outlivesClient ? undefined : connection.watchForLeaving(() => leaving.abort());
  debug(`${request.method} ${request.url?.split("?")[0]}`);
  response.setHeaders(HEADERS);
  try {
    if (!route) throw new HttpError(404, "page not found");
    const body = route.hijacks
      ? rawBody(request)
      : { [Symbol.asyncIterator]: () => request.iterator({ destroyOnReturn: false }) };
    const given = { request, response, connection, name, query: new Query(search), version: checkVersion(version) };
    const result = await withContext({ signal: leaving.signal }, async (context) =>
      route.handle({ ...given, context, body, noteLabels }),
    );
    if (response.headersSent) response.end();
    else sendJson(response, route.status ?? 200, result);
  } catch (error) {
    // Closing the connection under a client that is still sending would cost it the answer.
    if (!route?.hijacks && !response.shouldKeepAlive) await discardBody(request);
    sendFailure(request, response, error);
  }
  void discardBody(request);
}
