// Docker's config.json, which Cubby shares with it. Keys that Cubby does not know are kept.

import { CubbyError, reasonOf, unlessMissing } from "../../base/errors.ts";
import { existsSync, mkdirSync, realpathSync } from "../../base/fs.ts";
import { acquireLock } from "../../store/locks.ts";
import { writeFileAtomically } from "../../store/records.ts";
import { isObject, parseJson, readJsonFile } from "../json.ts";
import { dockerConfigDirectory, dockerConfigPath } from "./config-path.ts";

export interface StoredAuth {
  /** USER:PASSWORD in base64. */
  auth?: string;
  username?: string;
  password?: string;
  identitytoken?: string;
  registrytoken?: string;
}

export interface DockerConfig {
  auths?: Record<string, StoredAuth | null> | null;
  credsStore?: string;
  credHelpers?: Record<string, string> | null;
}

const KEYS = ["auths", "credsStore", "credHelpers"];
const AUTH_KEYS = ["auth", "username", "password", "identitytoken", "registrytoken"];

/** Docker takes a key in any letter case. */
function respelled(object: Record<string, unknown>, names: string[]): Record<string, unknown> {
  const spell = (key: string): string => names.find((name) => name.toLowerCase() === key.toLowerCase()) ?? key;
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [spell(key), value]));
}

function checked(given: unknown, source: string): DockerConfig {
  const invalid = (message: string): CubbyError => new CubbyError("BAD_SETTING", message, { hint: "Correct it." });
  if (!isObject(given)) throw invalid(`${source} is not a valid JSON object`);
  const config = respelled(given, KEYS);
  const misshapen = ["auths", "credHelpers"].find((key) => !isObject(config[key] ?? {}));
  if (misshapen) throw invalid(`"${misshapen}" in ${source} is not an object`);
  const auths = (config.auths ?? {}) as Record<string, unknown>;
  for (const [key, entry] of Object.entries(auths)) if (isObject(entry)) auths[key] = respelled(entry, AUTH_KEYS);
  return config;
}

export function readDockerConfig(): DockerConfig {
  const path = dockerConfigPath();
  return checked(existsSync(path) ? readJsonFile(path, "Docker's configuration") : {}, path);
}

/** CI systems pass credentials this way. */
export function environmentAuths(): DockerConfig["auths"] {
  return checked(parseJson(process.env.DOCKER_AUTH_CONFIG?.trim() || "{}"), "it").auths;
}

export async function updateDockerConfig(change: (config: DockerConfig) => void): Promise<void> {
  using _lock = await acquireLock("docker-config");
  const config = readDockerConfig();
  change(config);
  const path = dockerConfigPath();
  try {
    mkdirSync(dockerConfigDirectory(), { recursive: true, mode: 0o700 });
    writeFileAtomically(unlessMissing(() => realpathSync(path)) ?? path, `${JSON.stringify(config, null, "\t")}\n`);
  } catch (cause) {
    throw new CubbyError("UNWRITABLE_FILE", `cannot write ${path}: ${reasonOf(cause)}`, {
      hint: "Set DOCKER_CONFIG to a directory that you can write to.",
      cause,
    });
  }
}
