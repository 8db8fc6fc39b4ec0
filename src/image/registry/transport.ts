// One HTTP exchange, through undici, and the redirects that follow from it.

import { Readable } from "node:stream";
import { Agent, buildConnector, type Dispatcher, ProxyAgent } from "undici";
import type { Context } from "../../base/context.ts";
import { debug } from "../../base/diagnostics.ts";
import { CubbyError } from "../../base/errors.ts";
import { VERSION } from "../../base/version.ts";
import { stopOptimizingWebAssembly } from "../../sys/v8-flags.ts";
import { secureContextFor } from "./certificates.ts";
import { connectToAny } from "./connect.ts";
import { connectionFailure } from "./connection-failure.ts";
import { bareHost, isInsecure, portOf, proxyFor } from "./hosts.ts";
import { Reply } from "./reply.ts";
import { registrySettings } from "./settings.ts";

export interface Request {
  method?: "GET" | "HEAD" | "POST" | "PUT" | "PATCH";
  headers?: Record<string, string>;
  /** A stream is made anew for each attempt. */
  body?: Buffer | (() => AsyncIterable<Buffer>);
  /** Goes to this origin only, wherever redirects lead. */
  authorization?: { origin: string; value: string };
  /** The registry that the request is for. As in Docker, its TLS settings also serve its token service and storage. */
  registry?: URL;
  /** In place of the context's. */
  signal?: AbortSignal;
}

const MOST_REDIRECTS = 10;
/** A registry may take minutes to check and move a large blob before it answers. */
const UPLOAD_TIMEOUT_FACTOR = 20;
/** How long one address of a proxy gets before the next is tried. */
const PROXY_ATTEMPT_MS = 2000;

/** By origin and registry. Their connections close with the context. */
function dispatchersOf(context: Context): Map<string, Dispatcher> {
  const dispatchers = new Map<string, Dispatcher>();
  context.resources.defer(async () => {
    await Promise.all([...dispatchers.values()].map((dispatcher) => dispatcher.destroy()));
  });
  return dispatchers;
}

function directConnector(url: URL, timeoutMs: number, tls: object): buildConnector.connector {
  const secure = url.protocol === "https:" ? buildConnector({ ...tls, allowH2: false }) : undefined;
  return (options, callback) =>
    connectToAny(bareHost(url), Number(portOf(url)), timeoutMs).then(
      (httpSocket) => (secure ? secure({ ...options, httpSocket }, callback) : callback(null, httpSocket)),
      (error: Error) => callback(error, null),
    );
}

function createDispatcher(context: Context, url: URL, registry: URL): Dispatcher {
  stopOptimizingWebAssembly(); // no sooner, while there is bytecode to be loaded
  const { timeoutMs: timeout } = registrySettings(context);
  const tlsFor = (target: URL, owner = target): object =>
    target.protocol === "https:"
      ? {
          timeout,
          secureContext: secureContextFor([target, owner]),
          rejectUnauthorized: !isInsecure(context, target) && !isInsecure(context, owner),
        }
      : { timeout };
  // HTTP/1.1 gives each layer a connection of its own, which is faster than sharing one.
  const options = { allowH2: false, headersTimeout: timeout, bodyTimeout: timeout };
  const proxy = proxyFor(url);
  if (!proxy) return new Agent({ ...options, connect: directConnector(url, timeout, tlsFor(url, registry)) });
  // Given any such options, undici would speak TLS to a SOCKS proxy.
  const proxyTls: object | undefined =
    proxy.protocol === "socks5:" ? undefined : { ...tlsFor(proxy), autoSelectFamilyAttemptTimeout: PROXY_ATTEMPT_MS };
  return new ProxyAgent({ ...options, uri: proxy.href, requestTls: tlsFor(url, registry), proxyTls });
}

async function exchange(context: Context, url: URL, request: Request): Promise<Reply> {
  const { method = "GET", headers, body, authorization, registry = url, signal = context.signal } = request;
  signal.throwIfAborted();
  const dispatchers = context.get(dispatchersOf);
  const key = `${url.origin} ${registry.origin}`;
  const dispatcher = dispatchers.get(key) ?? createDispatcher(context, url, registry);
  dispatchers.set(key, dispatcher);
  try {
    const response = await dispatcher.request({
      origin: url.origin,
      path: url.pathname + url.search,
      method,
      headers: {
        "user-agent": `cubby/${VERSION}`,
        ...headers,
        ...(authorization?.origin === url.origin && { authorization: authorization.value }),
      },
      body: typeof body === "function" ? Readable.from(body(), { objectMode: false }) : body,
      ...((method === "PUT" || method === "PATCH") && {
        headersTimeout: registrySettings(context).timeoutMs * UPLOAD_TIMEOUT_FACTOR,
      }),
      signal,
    });
    debug(`${method} ${url.origin}${url.pathname}: ${response.statusCode}`);
    return new Reply(url, response, signal);
  } catch (error) {
    signal.throwIfAborted();
    throw connectionFailure(url, error);
  }
}

export async function send(context: Context, first: URL, request: Request): Promise<Reply> {
  const isRead = (request.method ?? "GET") === "GET" || request.method === "HEAD";
  const redirects = isRead ? [301, 302, 303, 307, 308] : [307, 308];
  let url = first;
  for (let count = 0; count <= MOST_REDIRECTS; count++) {
    const reply = await exchange(context, url, request);
    if (!redirects.includes(reply.status)) return reply;
    await reply.discard();
    url = reply.resolve(reply.header("location"));
    // A form with a token in it is as secret as the header.
    if (request.method === "POST" && request.body && url.origin !== first.origin) return reply;
  }
  throw new CubbyError("BAD_REPLY", `${first.host} redirects more than ${MOST_REDIRECTS} times`, {
    hint: "Check the settings of the registry and of any proxy before it.",
  });
}
