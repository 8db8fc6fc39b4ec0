import { CubbyError } from "../sys/errors.ts";
import { replyFailure } from "./registry/failures.ts";
import { retrying, sendOrDefer } from "./registry/retry.ts";

/** The body at a web address, through the same proxies and certificates as registries. */
export async function* fetchUrl(address: string): AsyncGenerator<Buffer> {
  const url = URL.parse(address);
  if (!url) throw new CubbyError("BAD_VALUE", "the URL is malformed", { hint: "Write https://HOST/PATH." });
  const login = Buffer.from(unescape(`${url.username}:${url.password}`), "latin1").toString("base64");
  const authorization = url.username ? { origin: url.origin, value: `Basic ${login}` } : undefined;
  const reply = await retrying({}, () => sendOrDefer(url, { authorization }));
  if (!reply.ok) {
    const { code, message } = await replyFailure(reply, `fetch ${url.origin}${url.pathname}`);
    throw new CubbyError(code, message, { hint: "Check the URL." });
  }
  yield* reply.stream();
}
