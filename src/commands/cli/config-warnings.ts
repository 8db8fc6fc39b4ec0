// Says what of config.json does not take effect, in the commands that it was meant for.
import { warn } from "../../base/diagnostics.ts";
import { type ClientConfig, loadClientConfig } from "../../engine/client/config.ts";
import { type GlobalFlags, LOCAL_DAEMON } from "./global-flags.ts";

/** Each key that asks for what Cubby lacks, with the reason. `command` is the last word of its name. */
function noOpKeys({ HttpHeaders = {}, aliases, features }: ClientConfig, command: string): string[][] {
  const concerns = (...names: string[]): boolean => command === "info" || names.includes(command);
  const keys: string[][] = [];
  // Old clients wrote their own User-Agent there.
  if (concerns("pull", "push", "login") && Object.keys(HttpHeaders).some((name) => !/^user-agent$/i.test(name)))
    keys.push(["HttpHeaders", "they are for a daemon, and Cubby has none"]);
  if (concerns("build") && (aliases?.builder ?? "buildx") !== "buildx")
    keys.push(["aliases.builder", "Cubby has only its own builder"]);
  if (concerns() && features?.hooks === "true") keys.push(["features.hooks", "Cubby shows no hints from plugins"]);
  return keys;
}

export async function warnOfConfig(commandPath: string, { context, host = [] }: GlobalFlags): Promise<void> {
  const { path, config, faults } = loadClientConfig();
  for (const fault of faults) warn(`Error loading config file ${path}: ${fault}.`);
  for (const [key, reason] of noOpKeys(config, commandPath.replace(/.* /, "")))
    warn(`${key} in ${path} has no effect: ${reason}.`);

  const { currentContext: name } = config;
  const overridden = context || host.length > 0 || process.env.DOCKER_HOST || process.env.DOCKER_CONTEXT;
  if (!name || name === "default" || overridden || commandPath === "context use") return;
  if (LOCAL_DAEMON.test((await import("../../engine/client/contexts.ts")).contextHost(name) ?? "")) return;
  const remedy = "'cubby context use default' removes the key.";
  warn(`currentContext "${name}" in ${path} has no effect: Cubby runs everything on this machine. ${remedy}`);
}
