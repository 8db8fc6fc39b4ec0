import type { Credentials } from "./credentials.ts";
import { replyFailure } from "./failures.ts";
import { retrying } from "./retry.ts";
import { Session } from "./session.ts";
import { wrongCredentials } from "./token.ts";

/** Tries credentials, and returns what is worth keeping of them. */
export async function checkCredentials(registry: string, credentials: Credentials): Promise<Credentials> {
  const session = new Session(registry, { scopes: [], credentials });
  const reply = await retrying({}, () => session.send(""));
  if (reply.status === 401) throw wrongCredentials(registry);
  if (!reply.ok) throw await replyFailure(reply, `log in to ${registry}`);
  await reply.discard();
  return { ...credentials, identityToken: session.refreshToken ?? credentials.identityToken };
}
