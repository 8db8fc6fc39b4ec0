// What went wrong with a request, in words that name the next step. No message holds a URL's query: it may be signed.

import { CubbyError } from "../../base/errors.ts";
import { isObject, parseJson } from "../json.ts";
import { TransientError } from "./connection-failure.ts";
import type { Reply } from "./reply.ts";

const TRANSIENT_STATUSES = [408, 429, 500, 502, 503, 504, 520, 522, 524];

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
