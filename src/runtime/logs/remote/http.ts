// HTTP for log collectors. It follows no redirect, so a token goes only where it was meant to. Node's own client takes
// far less of the supervisor's memory than undici does.
import * as http from "node:http";
import * as https from "node:https";
import { CubbyError } from "../../../base/errors.ts";
import type { LogOptions } from "../options.ts";

export interface Answer {
  status: number;
  /** Its start. */
  body: string;
}

const TIMEOUT_MS = 30_000;
const MOST_BODY = 16 << 10;

/** The options name a server alone, without a path. */
export function parseServer(options: LogOptions, key: string, text: string): URL {
  const url = URL.parse(text);
  if (url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/`) return url;
  return options.refuse(`invalid ${key}`, "Give it in the form https://HOST:PORT.");
}

export class HttpClient {
  readonly #server: URL;
  readonly #protocol: typeof http | typeof https;
  readonly #agent: http.Agent;

  constructor(server: URL, tls: https.AgentOptions = {}) {
    const isLoopback = /^(?:localhost|127\.[\d.]+|\[::1\])$/.test(server.hostname);
    this.#server = server;
    this.#protocol = server.protocol === "https:" ? https : http;
    this.#agent = new this.#protocol.Agent({ ...tls, keepAlive: true, proxyEnv: isLoopback ? undefined : process.env });
  }

  request(method: string, path: string, headers: http.OutgoingHttpHeaders, body?: Buffer): Promise<Answer> {
    return new Promise((resolve, reject) => {
      const options = { method, headers, agent: this.#agent, signal: AbortSignal.timeout(TIMEOUT_MS) };
      const request = this.#protocol.request(new URL(path, this.#server), options, (response) => {
        const answer = { status: response.statusCode ?? 0, body: "" };
        response.on("data", (chunk) => {
          if (answer.body.length < MOST_BODY) answer.body += chunk;
        });
        response.on("error", reject).on("end", () => resolve(answer));
      });
      request.on("error", reject).end(body);
    });
  }

  close(): void {
    this.#agent.destroy();
  }
}

/** `isFinal` says that the same records would be refused again. */
export function refusal(status: number, isFinal: boolean, detail = ""): CubbyError {
  return new CubbyError(isFinal ? "LOGS_REJECTED" : "LOGS_REFUSED", `it answered ${status} ${detail}`.trim());
}
