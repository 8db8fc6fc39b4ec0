// Docker's config.json, which Cubby shares with it. Keys that Cubby does not know are kept.

import { join } from "node:path";
import { CubbyError, reasonOf, unlessMissing } from "../../base/errors.ts";
import { existsSync, mkdirSync, realpathSync } from "../../base/fs.ts";
import { acquireLock } from "../../store/locks.ts";
import { writeFileAtomically } from "../../store/records.ts";
import { caller } from "../../sys/caller.ts";
import { isObject, parseJson, readJsonFile } from "../json.ts";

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

export function dockerConfigDirectory(): string {
  return process.env.DOCKER_CONFIG || join(caller().home, ".docker");
}

export function dockerConfigPath(): string {
  return join(dockerConfigDirectory(), "config.json");
}

export function readDockerConfig(): DockerConfig {
  const path = dockerConfigPath();
  const config = existsSync(path) ? readJsonFile(path, "Docker's configuration") : {};
  const misshapen = ["auths", "credHelpers"].find((key) => !isObject(config[key] ?? {}));
  if (!misshapen) return config;
  throw new CubbyError("BAD_SETTING", `"${misshapen}" in ${path} is not an object`, { hint: "Correct the file." });
}

/** CI systems pass credentials this way. */
export function environmentAuths(): DockerConfig["auths"] {
  const config = parseJson(process.env.DOCKER_AUTH_CONFIG?.trim() || "{}");
  if (isObject(config) && isObject(config.auths ?? {})) return config.auths as DockerConfig["auths"];
  throw new CubbyError("BAD_SETTING", "DOCKER_AUTH_CONFIG is not a valid JSON object", {
    hint: 'Give it "auths" as in config.json, or unset it.',
  });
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
