import type { Context } from "../base/context.ts";
import { CubbyError } from "../base/errors.ts";
import { replyFailure } from "./registry/failures.ts";
import type { Reply } from "./registry/reply.ts";
import { retrying, sendOrDefer } from "./registry/retry.ts";
import type { TransferListener } from "./transfer-events.ts";

/** Through the same proxies and certificates as registries. The URL's user and password, or else `header`, authorize it. */
export function requestUrl(context: Context, url: URL, header?: string): Promise<Reply> {
  const login = Buffer.from(unescape(`${url.username}:${url.password}`), "latin1").toString("base64");
  const value = url.username ? `Basic ${login}` : header;
  const authorization = value ? { origin: url.origin, value } : undefined;
  return retrying({ signal: context.signal }, () => sendOrDefer(context, url, { authorization }));
}

/** The body at a web address. */
export async function* fetchUrl(context: Context, address: string, report?: TransferListener): AsyncGenerator<Buffer> {
  const url = URL.parse(address);
  if (!url) throw new CubbyError("BAD_VALUE", "the URL is malformed", { hint: "Write https://HOST/PATH." });
  const reply = await requestUrl(context, url);
  if (!reply.ok) {
    const { code, message } = await replyFailure(reply, `fetch ${url.origin}${url.pathname}`);
    throw new CubbyError(code, message, { hint: "Check the URL." });
  }
  const total = Number(reply.header("content-length")) || 0;
  let current = 0;
  for await (const chunk of reply.stream()) {
    current += chunk.length;
    report?.({ status: "Downloading", progress: { current, total } });
    yield chunk;
  }
}
