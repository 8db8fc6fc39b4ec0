// What went wrong with a request, in words that name the next step. No message holds a URL's query: it may be signed.

import { STATUS_CODES } from "node:http";
import { CubbyError } from "../../base/errors.ts";
import { isObject, parseJson } from "../json.ts";
import { parseChallenge } from "./challenge.ts";
import { TransientError } from "./connection-failure.ts";
import type { Reply } from "./reply.ts";

const TRANSIENT_STATUSES = [408, 429, 500, 502, 503, 504, 520, 522, 524];

function retryAfterMs(text: string | undefined): number | undefined {
  if (!text) return undefined;
  const wait = /^\d+$/.test(text) ? Number(text) * 1000 : Date.parse(text) - Date.now();
  return Number.isNaN(wait) ? undefined : Math.max(0, wait);
}

const LONGEST_EXPLANATION = 600;

/** The registry or its token service refuses this user. */
export class AccessDenied extends CubbyError {
  readonly reason: string;

  constructor(action: string, reason: string) {
    super("ACCESS_DENIED", `cannot ${action}: ${reason}`, {
      hint: "Check the name, and use 'cubby login' with an account that has access.",
    });
    this.reason = reason;
  }
}

/** As Docker shows one: "name unknown: repository name not known to registry". A detail that is data is left out. */
function describeError(error: unknown): string {
  if (!isObject(error)) return typeof error === "string" ? error : "";
  const fields = Object.fromEntries(Object.entries(error).map(([key, value]) => [key.toLowerCase(), value]));
  const code = String(fields.code ?? "")
    .replaceAll("_", " ")
    .toLowerCase();
  const detail = isObject(fields.detail) ? (fields.detail.message ?? fields.detail.reason) : fields.detail;
  const parts = [code, fields.error, fields.message, fields.details, fields.error_description, detail];
  return [...new Set(parts.filter((part) => typeof part === "string" && part))].join(": ");
}

/** The server's own words, as JSON or as a line of text. Other bodies may be whole web pages, or echo a signed URL. */
export async function explanationIn(reply: Reply): Promise<string> {
  const bytes = await reply.read(1 << 16).catch(() => "");
  const body = parseJson(bytes);
  const errors = isObject(body) && Array.isArray(body.errors) ? body.errors : [body];
  const line = /^text\/plain/.test(reply.header("content-type") ?? "") && /^[^\n<=]+$/.exec(String(bytes).trim())?.[0];
  const challenged = parseChallenge(reply.header("www-authenticate"))?.parameters.get("error_description");
  const texts = [...errors.map(describeError), body === undefined && line, challenged].filter(Boolean);
  return [...new Set(texts)]
    .join("; ")
    .slice(0, LONGEST_EXPLANATION)
    .replace(/\p{Cc}/gu, " ");
}

function headed(word: string, explanation: string): string {
  return explanation.startsWith(`${word}: `) ? explanation : `${word}: ${explanation}`;
}

function denialOf(reply: Reply, explanation: string): string {
  if (reply.status === 403) return headed("denied", explanation || "403 Forbidden");
  const reason = headed("unauthorized", explanation.replace(/^unauthorized$/, "") || "authentication required");
  // Credentials that a basic challenge refuses are reported as wrong before they get here.
  const isBasic = parseChallenge(reply.header("www-authenticate"))?.scheme === "basic";
  return isBasic ? `${reason}: no basic auth credentials` : reason;
}

export function isTransient(reply: Reply): boolean {
  return TRANSIENT_STATUSES.includes(reply.status);
}

/** For a reply that is not the one hoped for. `action` is as in "cannot fetch the blob X". */
export async function replyFailure(reply: Reply, action: string): Promise<CubbyError> {
  const { status, url } = reply;
  const explanation = await explanationIn(reply);
  const answer = [`${url.host} answered ${status}`, explanation].filter(Boolean).join(": ");
  if (isTransient(reply)) {
    const limited = status === 429;
    const failure = new TransientError(
      limited ? "RATE_LIMITED" : "REGISTRY_FAILED",
      limited
        ? `${headed("toomanyrequests", explanation || "too many requests")} (${url.host})`
        : `received unexpected HTTP status: ${status} ${STATUS_CODES[status] ?? ""}: ${answer}`,
      { hint: limited ? "Wait, log in for a higher limit, or use a mirror." : "Try again later." },
    );
    failure.waitMs = retryAfterMs(reply.header("retry-after"));
    return failure;
  }
  if (status === 401 || status === 403) return new AccessDenied(action, denialOf(reply, explanation));
  const code = status === 404 ? "NOT_IN_REGISTRY" : "REGISTRY_REFUSED";
  return new CubbyError(code, `cannot ${action}: ${answer}`, {
    hint: status === 407 ? "Give the proxy's user and password in its URL." : "Check the name and the registry.",
  });
}
