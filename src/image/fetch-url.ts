import { CubbyError } from "../sys/errors.ts";
import { replyFailure } from "./registry/failures.ts";
import { retrying, sendOrDefer } from "./registry/retry.ts";
import type { Reply } from "./registry/transport.ts";

/** Through the same proxies and certificates as registries, and with the user and password that the URL holds. */
export function requestUrl(url: URL, signal?: AbortSignal): Promise<Reply> {
  const login = Buffer.from(unescape(`${url.username}:${url.password}`), "latin1").toString("base64");
  const authorization = url.username ? { origin: url.origin, value: `Basic ${login}` } : undefined;
  return retrying({ signal }, () => sendOrDefer(url, { authorization, signal }));
}

/** The body at a web address. */
export async function* fetchUrl(address: string): AsyncGenerator<Buffer> {
  const url = URL.parse(address);
  if (!url) throw new CubbyError("BAD_VALUE", "the URL is malformed", { hint: "Write https://HOST/PATH." });
  const reply = await requestUrl(url);
  if (!reply.ok) {
    const { code, message } = await replyFailure(reply, `fetch ${url.origin}${url.pathname}`);
    throw new CubbyError(code, message, { hint: "Check the URL." });
  }
  yield* reply.stream();
}
