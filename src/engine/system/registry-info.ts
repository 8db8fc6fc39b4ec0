// The part of `info` that says how registries are reached.
import type { Context } from "../../base/context.ts";
import { hasCode, reasonOf } from "../../base/errors.ts";
import { DOCKER_HUB } from "../../image/reference.ts";
import { type RegistrySettings, registrySettings } from "../../image/registry/settings.ts";

interface IndexInfo {
  Name: string;
  Mirrors: string[];
  Secure: boolean;
  Official: boolean;
}

export interface RegistryInfo {
  IndexServerAddress: string;
  /** Null when the settings cannot be read, which `Warnings` then says. */
  RegistryConfig: {
    InsecureRegistryCIDRs: string[];
    IndexConfigs: Record<string, IndexInfo>;
    Mirrors: string[];
  } | null;
  HttpProxy: string;
  HttpsProxy: string;
  NoProxy: string;
  Warnings: string[] | null;
}

function masked(address: string): string {
  return address.replace(/^(\w+:\/\/)?.*@/, "$1xxxxx:xxxxx@");
}

function describeSettings({ mirrors, insecure }: RegistrySettings): RegistryInfo["RegistryConfig"] {
  const mirrorsOf = (name: string): string[] => mirrors.get(name)?.map(({ href }) => masked(href)) ?? [];
  const { subnets = [], hosts = [] } = Object.groupBy(insecure, (item) => (item.includes("/") ? "subnets" : "hosts"));
  const indexes = [DOCKER_HUB, ...hosts, ...mirrors.keys()].map((Name): [string, IndexInfo] => [
    Name,
    { Name, Mirrors: mirrorsOf(Name), Secure: !hosts.includes(Name), Official: Name === DOCKER_HUB },
  ]);
  return {
    InsecureRegistryCIDRs: ["::1/128", "127.0.0.0/8", ...subnets],
    IndexConfigs: Object.fromEntries(indexes),
    Mirrors: mirrorsOf(DOCKER_HUB),
  };
}

export function registryInfo(context: Context): RegistryInfo {
  const setting = (name: string): string => process.env[name] || process.env[name.toLowerCase()] || "";
  const common = {
    IndexServerAddress: "https://index.docker.io/v1/",
    HttpProxy: masked(setting("HTTP_PROXY")),
    HttpsProxy: masked(setting("HTTPS_PROXY")),
    NoProxy: setting("NO_PROXY"),
  };
  try {
    return { ...common, RegistryConfig: describeSettings(registrySettings(context)), Warnings: null };
  } catch (error) {
    if (!hasCode(error, "BAD_SETTING", "BAD_VALUE")) throw error;
    return { ...common, RegistryConfig: null, Warnings: [reasonOf(error)] };
  }
}
