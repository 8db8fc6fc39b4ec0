import type { Context } from "../../base/context.ts";
import type { Credentials } from "./credentials.ts";
import { replyFailure } from "./failures.ts";
import { retrying } from "./retry.ts";
import { Session } from "./session.ts";
import { wrongCredentials } from "./token.ts";

/** Tries credentials, and returns what is worth keeping of them. */
export async function checkCredentials(
  context: Context,
  registry: string,
  credentials: Credentials,
): Promise<Credentials> {
  const session = new Session(context, registry, { scopes: [], credentials });
  const reply = await retrying({ signal: context.signal }, () => session.send(""));
  if (reply.status === 401) throw await wrongCredentials(registry, reply);
  if (!reply.ok) throw await replyFailure(reply, `log in to ${registry}`);
  await reply.discard();
  return { ...credentials, identityToken: session.refreshToken ?? credentials.identityToken };
}
