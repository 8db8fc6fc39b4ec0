import type { Context } from "../../base/context.ts";
import { warn } from "../../base/diagnostics.ts";
import { dockerConfigPath } from "../../image/registry/config-path.ts";
import {
  type AuthConfig,
  type Credentials,
  eraseCredentials,
  findCredentials,
  fromStored,
  type RequestCredentials,
  requestCredentials,
  serverKey,
  storeCredentials,
} from "../../image/registry/credentials.ts";
import { parseServer } from "./address.ts";

export type { AuthConfig, RequestCredentials };

/** Without an address, it is Docker Hub. */
export type ServerRequest = Pick<AuthConfig, "serveraddress">;

/** For every later operation of the context. A registry that they do not cover gets the user's own. */
export function useCredentials(context: Context, credentials: RequestCredentials): void {
  context.set(requestCredentials, credentials);
}

/** Whether the context or the user has any for this registry. */
export async function hasCredentials(context: Context, { serveraddress }: ServerRequest): Promise<boolean> {
  return (await findCredentials(context, parseServer(serveraddress))) !== undefined;
}

async function verified(context: Context, registry: string, auth: AuthConfig): Promise<Credentials> {
  const given = fromStored(auth, registry, "the request") ?? (await findCredentials(context, registry));
  const { checkCredentials } = await import("../../image/registry/login.ts");
  return checkCredentials(context, registry, given ?? { username: "", password: "" });
}

/** Tries credentials and stores nothing. A request that has none tries those that a pull would use. */
export async function checkAuth(context: Context, auth: AuthConfig): Promise<{ IdentityToken: string }> {
  const { identityToken = "" } = await verified(context, parseServer(auth.serveraddress), auth);
  return { IdentityToken: identityToken };
}

/** Tries credentials, and stores them where Docker would. */
export async function login(context: Context, auth: AuthConfig): Promise<void> {
  const registry = parseServer(auth.serveraddress);
  if (await storeCredentials(context, registry, await verified(context, registry, auth)))
    warn(`Your credentials are stored unencrypted in ${dockerConfigPath()}. A credential helper avoids that.`);
}

export interface LogoutResult {
  /** The name under which Docker files the registry. */
  server: string;
  wasLoggedIn: boolean;
}

export async function logout(context: Context, { serveraddress }: ServerRequest): Promise<LogoutResult> {
  const registry = parseServer(serveraddress);
  return { server: serverKey(registry), wasLoggedIn: await eraseCredentials(context, registry) };
}
