// The user's credentials by registry, wherever Docker would keep them.

import type { Context, Provider } from "../../base/context.ts";
import { warnOnce } from "../../base/diagnostics.ts";
import { CubbyError, reasonOf } from "../../base/errors.ts";
import { isObject, parseJson } from "../json.ts";
import { DOCKER_HUB } from "../reference.ts";
import { dockerConfigPath } from "./config-path.ts";
import { askHelper } from "./credential-helper.ts";
import {
  type DockerConfig,
  environmentAuths,
  readDockerConfig,
  type StoredAuth,
  updateDockerConfig,
} from "./docker-config.ts";

export interface Credentials {
  username: string;
  password: string;
  /** An OAuth refresh token, which stands in for the password. */
  identityToken?: string;
  /** A bearer token that the registry takes as it is. */
  registryToken?: string;
}

/** Credentials as the Docker Engine API carries them. */
export interface AuthConfig extends StoredAuth {
  serveraddress?: string;
}

/** What a caller brings with it: X-Registry-Auth's one configuration, or X-Registry-Config's map by registry. */
export interface RequestCredentials {
  auth?: AuthConfig;
  auths?: Record<string, AuthConfig | null>;
}

const HUB_KEY = "https://index.docker.io/v1/";
const HUB_HOSTS = [DOCKER_HUB, "index.docker.io", "registry-1.docker.io"];
/** The user name by which a helper marks an identity token. */
const TOKEN_USER = "<token>";

/** "https://ghcr.io/v2/" is "ghcr.io". */
export function registryOfAddress(address: string): string {
  const host = (address.replace(/^https?:\/\//i, "").split("/")[0] ?? "").toLowerCase();
  return HUB_HOSTS.includes(host) ? DOCKER_HUB : host;
}

/** The name under which Docker files a registry. */
export function serverKey(registry: string): string {
  return registry === DOCKER_HUB ? HUB_KEY : registry;
}

/** The usual spelling comes first. */
function keysFor(registry: string, table: object | null | undefined): string[] {
  const keys = Object.keys(table ?? {}).filter((key) => registryOfAddress(key) === registryOfAddress(registry));
  return keys.sort((one, other) => Number(other === serverKey(registry)) - Number(one === serverKey(registry)));
}

function helperFor(registry: string, config: DockerConfig): string | undefined {
  const [key] = keysFor(registry, config.credHelpers);
  return (key ? config.credHelpers?.[key] : config.credsStore) || undefined;
}

export function basicToken({ username, password }: Credentials): string {
  return Buffer.from(`${username}:${password}`).toString("base64");
}

export function fromStored(stored: StoredAuth, key: string, source: string): Credentials | undefined {
  const { auth, username = "", password = "", identitytoken, registrytoken } = stored;
  const pair = auth ? Buffer.from(String(auth), "base64").toString().trim() : `${username}:${password}`;
  const colon = pair.indexOf(":");
  if (colon < 0) {
    throw new CubbyError("BAD_SETTING", `the "auth" of ${key} in ${source} is not USER:PASSWORD in base64`, {
      hint: `Run 'cubby login ${key}' with a user name and a password.`,
    });
  }
  if (pair === ":" && !identitytoken && !registrytoken) return undefined;
  const tokens = { identityToken: identitytoken, registryToken: registrytoken };
  return { username: pair.slice(0, colon), password: pair.slice(colon + 1), ...tokens };
}

function fromAuths(
  auths: DockerConfig["auths"],
  registry: string,
  source = dockerConfigPath(),
): Credentials | undefined {
  return keysFor(registry, auths)
    .map((key) => fromStored(auths?.[key] ?? {}, key, source))
    .find(Boolean);
}

async function fromHelper(helper: string, registry: string, signal: AbortSignal): Promise<Credentials | undefined> {
  const answer = parseJson((await askHelper(helper, "get", serverKey(registry), signal)) ?? "");
  if (!isObject(answer) || typeof answer.Secret !== "string" || !answer.Secret) return undefined;
  if (answer.Username === TOKEN_USER) return { username: "", password: "", identityToken: answer.Secret };
  return { username: String(answer.Username ?? ""), password: answer.Secret };
}

/** For `context.set`. They are tried before the user's own, and never stored. */
export const requestCredentials: Provider<RequestCredentials> = () => ({});

/** Credentials that name no server are for the registry that was asked for, and never for a mirror of it. */
function fromRequest(
  { auth, auths }: RequestCredentials,
  registry: string,
  isMirror: boolean,
): Credentials | undefined {
  const address = auth?.serveraddress || (isMirror ? "" : registry);
  const given = [{ [address]: auth ?? null }, auths];
  return given.map((table) => fromAuths(table, registry, "the request")).find(Boolean);
}

/** A public image needs no credentials, so a source that cannot be read does not stop the search. */
function orWarn<T>(phrase: string, read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof CubbyError)) throw error;
    return void warnOnce(`${phrase}: ${reasonOf(error)}.`);
  }
}

function fromEnvironment(registry: string): Credentials | undefined {
  return orWarn("Failed to create credential store from DOCKER_AUTH_CONFIG", () =>
    fromAuths(environmentAuths(), registry, "it"),
  );
}

export async function findCredentials(
  context: Context,
  registry: string,
  { isMirror = false } = {},
): Promise<Credentials | undefined> {
  const given = fromRequest(context.get(requestCredentials), registry, isMirror) ?? fromEnvironment(registry);
  if (given) return given;
  const config = orWarn("Going on without stored credentials", readDockerConfig) ?? {};
  const helper = helperFor(registry, config);
  const helped = helper && (await fromHelper(helper, registry, context.signal));
  return helped || fromAuths(config.auths, registry);
}

/** Resolves with true when they went into the file, unencrypted, for want of a helper. */
export async function storeCredentials(context: Context, registry: string, credentials: Credentials): Promise<boolean> {
  const { username, password, identityToken } = credentials;
  const key = serverKey(registry);
  const helper = helperFor(registry, readDockerConfig());
  const secret = { ServerURL: key, Username: identityToken ? TOKEN_USER : username, Secret: identityToken ?? password };
  if (helper) await askHelper(helper, "store", JSON.stringify(secret), context.signal);
  const auth = basicToken({ username, password: identityToken ? "" : password });
  await updateDockerConfig((config) => {
    config.auths = { ...config.auths, [key]: helper ? {} : { auth, identitytoken: identityToken } };
  });
  return !helper;
}

/** Resolves with false when there were none. */
export async function eraseCredentials(context: Context, registry: string): Promise<boolean> {
  const config = readDockerConfig();
  const helper = helperFor(registry, config);
  const erased =
    helper !== undefined && (await askHelper(helper, "erase", serverKey(registry), context.signal)) !== undefined;
  if (keysFor(registry, config.auths).length === 0) return erased;
  await updateDockerConfig(({ auths }) => {
    for (const key of keysFor(registry, auths)) delete auths?.[key];
  });
  return true;
}
