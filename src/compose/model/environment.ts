// The variables of a project, and those of its services.
import { join } from "node:path";
import { existsSync, statSync } from "../../base/fs.ts";
import { readNamedFile } from "./scope.ts";
import { parseEnvFile, parseRawEnvFile } from "./syntax/env-file.ts";
import type { Mapping, Service } from "./types.ts";
import type { Node } from "./yaml/node.ts";

/** A directory named .env is usually Python's. */
export function defaultEnvFiles(directory: string): string[] {
  const path = join(directory, ".env");
  return existsSync(path) && !statSync(path).isDirectory() ? [path] : [];
}

/** Later files win over earlier ones, and `environment` over all. */
export function withEnvFiles(environment: Mapping, paths: string[], from?: Node): Mapping {
  const own: Mapping = Object.assign(Object.create(null), environment);
  const variables = new Map<string, string>();
  for (const path of paths) parseEnvFile(readNamedFile(path, "env file", from), path, variables, (name) => own[name]);
  for (const [name, value] of variables) own[name] ??= value;
  return own;
}

/** `node` is the service in the tree. */
export function readServiceEnvFiles(service: Service, node: Node, environment: Mapping): Service {
  const { env_file: files, ...rest } = service;
  if (!files) return service;
  const own = new Map(Object.entries(service.environment ?? {}));
  const lookup = (name: string) => environment[name] ?? own.get(name) ?? undefined;
  const variables = new Map<string, string>();
  for (const [index, { path, required, format }] of files.entries()) {
    const from = node.nearest(["env_file", index]);
    if (!required && !existsSync(path)) continue;
    if (format && format !== "raw") throw from.error(`unknown format "${format}"`, 'Write "raw", or leave it out.');
    (format ? parseRawEnvFile : parseEnvFile)(readNamedFile(path, "env file", from), path, variables, lookup);
  }
  return variables.size > 0 ? { ...rest, environment: Object.fromEntries([...variables, ...own]) } : rest;
}

export function readLabelFiles(service: Service, node: Node): Service {
  const labels = new Map<string, string>();
  for (const [index, path] of (service.label_file ?? []).entries()) {
    parseEnvFile(readNamedFile(path, "label file", node.nearest(["label_file", index])), path, labels, () => undefined);
  }
  return labels.size > 0 ? { ...service, labels: { ...Object.fromEntries(labels), ...service.labels } } : service;
}
