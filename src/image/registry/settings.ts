// Mirrors, insecure registries and limits: Docker's daemon.json keys, from a file of the user's or the environment.

import { join } from "node:path";
import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { existsSync } from "../../base/fs.ts";
import { parseDuration } from "../../base/units.ts";
import { configHome } from "../../sys/caller.ts";
import { readJsonFile } from "../json.ts";
import { DOCKER_HUB, type Reference } from "../reference.ts";

export interface RegistrySettings {
  /** URLs by registry, tried in order before the registry itself. */
  mirrors: Map<string, URL[]>;
  /** HOST[:PORT] or a subnet. */
  insecure: string[];
  downloads: number;
  uploads: number;
  /** How long a connection may be silent. */
  timeoutMs: number;
}

export function settingsPath(): string {
  return join(configHome(), "cubby/registries.json");
}

function badSetting(key: string, expected: string): CubbyError {
  return new CubbyError("BAD_SETTING", `the setting ${key} must be ${expected}`, {
    hint: `Correct it in ${settingsPath()} or in the environment.`,
  });
}

function listSetting(file: Record<string, unknown>, key: string, variable: string): string[] {
  const value = process.env[variable]?.split(/[\s,]+/) ?? file[key] ?? [];
  if (!Array.isArray(value) || value.some((item) => typeof item !== "string")) throw badSetting(key, "a list of texts");
  return value.map((item: string) => item.trim()).filter(Boolean);
}

function countSetting(file: Record<string, unknown>, key: string, usual: number): number {
  const value = file[key] ?? usual;
  if (typeof value !== "number" || !Number.isInteger(value) || value < 1) throw badSetting(key, "a number above 0");
  return value;
}

/** An item is a URL, which mirrors Docker Hub, or REGISTRY=URL. */
function mirrorsOf(items: string[]): Map<string, URL[]> {
  const mirrors = new Map<string, URL[]>();
  for (const item of items) {
    const [, registry = DOCKER_HUB, address = ""] = /^(?:([^=/]+)=)?(.*)$/s.exec(item) ?? [];
    const url = /^https?:\/\//.test(address) ? URL.parse(address) : null;
    if (!url) throw badSetting("registry-mirrors", "a list of URLs that start with https:// or http://");
    mirrors.set(registry, [...(mirrors.get(registry) ?? []), url]);
  }
  return mirrors;
}

function readSettings(): RegistrySettings {
  const file = existsSync(settingsPath()) ? readJsonFile(settingsPath(), "the registry settings") : {};
  const timeout = process.env.CUBBY_REGISTRY_TIMEOUT || String(file["registry-timeout"] ?? "30s");
  const timeoutMs = Math.ceil(parseDuration(timeout, "registry-timeout") / 1e6);
  if (timeoutMs <= 0) throw badSetting("registry-timeout", "longer than 0s");
  const insecure = listSetting(file, "insecure-registries", "CUBBY_INSECURE_REGISTRIES");
  return {
    mirrors: mirrorsOf(listSetting(file, "registry-mirrors", "CUBBY_REGISTRY_MIRRORS")),
    insecure: insecure.map((item) => item.replace(/^https?:\/\/|\/$/g, "").toLowerCase()),
    downloads: countSetting(file, "max-concurrent-downloads", 4),
    uploads: countSetting(file, "max-concurrent-uploads", 4),
    timeoutMs,
  };
}

/** Read once for each context, so a server sees a change to the file with its next request. */
export function registrySettings(context: Context): RegistrySettings {
  return context.get(readSettings);
}

/** Allows plain HTTP and unchecked certificates for these registries, in this context. */
export function allowInsecure(context: Context, references: Reference[]): void {
  registrySettings(context).insecure.push(...references.map(({ registry }) => registry.toLowerCase()));
}
