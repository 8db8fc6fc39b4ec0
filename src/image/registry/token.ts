// Bearer tokens from the service that a registry names.
import { STATUS_CODES } from "node:http";
import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { isObject, parseJson } from "../json.ts";
import type { Challenge } from "./challenge.ts";
import { basicToken, type Credentials } from "./credentials.ts";
import { explanationIn, replyFailure } from "./failures.ts";
import { isInsecure, isLoopback } from "./hosts.ts";
import type { Reply } from "./reply.ts";
import { sendOrDefer } from "./retry.ts";

export interface TokenRequest {
  registry: string;
  /** Of the registry's API. */
  base: URL;
  challenge: Challenge;
  scopes: string[];
  credentials: Credentials | undefined;
}

export interface Token {
  value: string;
  lifeMs: number;
  refreshToken?: string;
}

export async function wrongCredentials(registry: string, reply: Reply): Promise<CubbyError> {
  const answer = [`${reply.status} ${STATUS_CODES[reply.status]}`, await explanationIn(reply)]
    .filter(Boolean)
    .join(": ");
  return new CubbyError(
    "WRONG_CREDENTIALS",
    `unauthorized: incorrect username or password for ${registry} (${answer})`,
    {
      hint: `Run 'cubby login ${registry}' with the right ones.`,
    },
  );
}

function badService(registry: string, fault: string): CubbyError {
  return new CubbyError("BAD_REPLY", `the token service of ${registry} ${fault}`, {
    hint: "Check the registry's settings for authentication.",
  });
}

function realmOf(context: Context, { registry, base, challenge, credentials }: TokenRequest): URL {
  const realm = URL.parse(challenge.parameters.get("realm") ?? "");
  if (!realm || !/^https?:$/.test(realm.protocol)) throw badService(registry, "has no valid URL");
  const isExposed =
    realm.protocol === "http:" && base.protocol === "https:" && !isLoopback(realm) && !isInsecure(context, realm);
  if (credentials && isExposed) throw badService(registry, "would take the password over plain HTTP");
  return realm;
}

function ask(context: Context, request: TokenRequest): Promise<Reply> {
  const { base: registry, challenge, scopes, credentials } = request;
  const realm = realmOf(context, request);
  const service = challenge.parameters.get("service");
  const query = credentials?.identityToken ? new URLSearchParams() : realm.searchParams;
  if (service) query.set("service", service);
  if (credentials) query.set("client_id", "cubby");
  if (credentials?.identityToken) {
    query.set("grant_type", "refresh_token");
    query.set("refresh_token", credentials.identityToken);
    if (scopes.length > 0) query.set("scope", scopes.join(" "));
    const headers = { "content-type": "application/x-www-form-urlencoded" };
    return sendOrDefer(context, realm, { method: "POST", headers, body: Buffer.from(query.toString()), registry });
  }
  for (const scope of scopes) query.append("scope", scope);
  if (credentials) query.set("account", credentials.username);
  // Only a login asks for no scope, and it would rather keep a refresh token than the password.
  if (credentials && scopes.length === 0) query.set("offline_token", "true");
  const authorization = credentials && { origin: realm.origin, value: `Basic ${basicToken(credentials)}` };
  return sendOrDefer(context, realm, { authorization, registry });
}

export async function fetchToken(context: Context, request: TokenRequest): Promise<Token> {
  const { registry, credentials, scopes } = request;
  const reply = await ask(context, request);
  const isWrong = reply.status === 401 || (reply.status === 400 && credentials?.identityToken !== undefined);
  if (credentials && (isWrong || (reply.status === 403 && scopes.length === 0)))
    throw await wrongCredentials(registry, reply);
  if (!reply.ok) throw await replyFailure(reply, `get a token for ${registry}`);
  const body = parseJson(await reply.read(1 << 20));
  const { token, access_token, expires_in, refresh_token } = isObject(body) ? body : ({} as Record<string, unknown>);
  const value = token || access_token;
  if (typeof value !== "string" || !/^[ -~]+$/.test(value))
    throw badService(registry, "failed: authorization server did not include a token in the response");
  const refreshToken = typeof refresh_token === "string" && refresh_token ? refresh_token : undefined;
  return { value, lifeMs: (Number(expires_in) || 60) * 1000, refreshToken };
}
