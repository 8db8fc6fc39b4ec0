// What went wrong with a request, in words that name the next step. No message holds a URL's query: it may be signed.
import { CubbyError, reasonOf } from "../../base/errors.ts";
import { isObject, parseJson } from "../json.ts";
import { certificateDirectory } from "./certificates.ts";
import { proxyFor } from "./hosts.ts";
import { settingsPath } from "./settings.ts";
import type { Reply } from "./transport.ts";

/** A failure that may be temporary, so the request is worth making again. */
export class TransientError extends CubbyError {
  /** What the server asked for with Retry-After. */
  waitMs: number | undefined;
}

const UNTRUSTED = /CERT|UNABLE_TO_VERIFY|INVALID_CA|INVALID_PURPOSE|HOSTNAME_MISMATCH/;
const WANTS_CLIENT_CERTIFICATE = /ALERT_(CERTIFICATE_\w+|BAD_CERTIFICATE|UNKNOWN_CA|HANDSHAKE_FAILURE)/;
const NOT_TLS = /WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG/;
const UNREACHABLE = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|ENETUNREACH|EHOSTUNREACH|EADDRNOTAVAIL|UND_ERR_ABORTED)$/;
const TRANSIENT_STATUSES = [408, 429, 500, 502, 503, 504, 520, 522, 524];

export function connectionFailure(url: URL, error: unknown): Error {
  if (error instanceof CubbyError) return error;
  const cause = error instanceof AggregateError ? error.errors[0] : error;
  const code = String((cause as NodeJS.ErrnoException).code);
  const directory = certificateDirectory(url.host);
  if (WANTS_CLIENT_CERTIFICATE.test(code)) {
    const hint = `If it wants a client certificate, put client.cert and client.key in ${directory}.`;
    return new CubbyError("TLS_REFUSED", `${url.host} refused the TLS handshake`, { hint, cause });
  }
  if (UNTRUSTED.test(code)) {
    const reason = reasonOf(cause).split(";")[0];
    const hint = `If you trust it, save its authority's certificate as ${directory}/ca.crt.`;
    return new CubbyError("UNTRUSTED", `the certificate of ${url.host} is not trusted: ${reason}`, { hint, cause });
  }
  if (NOT_TLS.test(code)) {
    const hint = `To allow that, add it to "insecure-registries" in ${settingsPath()}.`;
    return new CubbyError("NOT_TLS", `${url.host}: server gave HTTP response to HTTPS client`, { hint, cause });
  }
  const proxy = proxyFor(url);
  const route = proxy ? `${url.host} through the proxy ${proxy.host}` : url.host;
  const reason = /TIMEOUT/.test(code) ? "it timed out" : code === "ENOTFOUND" ? "no such host" : reasonOf(cause);
  const details = { hint: "Check the name, the network and HTTPS_PROXY, and try again.", cause };
  if (UNREACHABLE.test(code)) return new CubbyError("UNREACHABLE", `cannot reach ${route}: ${reason}`, details);
  return new TransientError("CONNECTION_LOST", `the connection to ${route} failed: ${reason}`, details);
}

function retryAfterMs(text: string | undefined): number | undefined {
  if (!text) return undefined;
  const wait = /^\d+$/.test(text) ? Number(text) * 1000 : Date.parse(text) - Date.now();
  return Number.isNaN(wait) ? undefined : Math.max(0, wait);
}

/** The server's own words where they are in a known form. Other bodies may be whole web pages, or echo secrets. */
async function errorMessageIn(reply: Reply): Promise<string> {
  const body = parseJson(await reply.read(1 << 16).catch(() => ""));
  const first = isObject(body) && Array.isArray(body.errors) ? body.errors[0] : body;
  const text = isObject(first) ? (first.message ?? first.details ?? first.error_description ?? first.code) : undefined;
  return typeof text === "string" && text ? text.slice(0, 300) : `HTTP status ${reply.status}`;
}

export function isTransient(reply: Reply): boolean {
  return TRANSIENT_STATUSES.includes(reply.status);
}

/** For a reply that is not the one hoped for. `action` is as in "cannot fetch the blob X". */
export async function replyFailure(reply: Reply, action: string): Promise<CubbyError> {
  const { status, url } = reply;
  const detail = await errorMessageIn(reply);
  if (isTransient(reply)) {
    const limited = status === 429;
    const failure = new TransientError(
      limited ? "RATE_LIMITED" : "REGISTRY_FAILED",
      `${limited ? "toomanyrequests: " : ""}${url.host} answered ${status}: ${detail}`,
      { hint: limited ? "Wait, log in for a higher limit, or use a mirror." : "Try again later." },
    );
    failure.waitMs = retryAfterMs(reply.header("retry-after"));
    return failure;
  }
  if (status === 401 || status === 403) {
    const word = status === 401 ? "unauthorized" : "denied";
    return new CubbyError("ACCESS_DENIED", `cannot ${action}: ${word}: ${detail}`, {
      hint: "Check the name, and use 'cubby login' with an account that has access.",
    });
  }
  const code = status === 404 ? "NOT_IN_REGISTRY" : "REGISTRY_REFUSED";
  return new CubbyError(code, `cannot ${action}: ${url.host} answered ${status}: ${detail}`, {
    hint: status === 407 ? "Give the proxy's user and password in its URL." : "Check the name and the registry.",
  });
}
