// Each service with a `build` is a target, and the group "default" has them all.
import { homedir } from "node:os";
import { resolve } from "node:path";
import { workingDirectory } from "../base/fs.ts";
import { keyError } from "../compose/model/consistency.ts";
import { loadProject } from "../compose/model/load.ts";
import { cleanPath } from "../compose/model/syntax/mounts.ts";
import { isRemote } from "../compose/model/syntax/paths.ts";
import type { Build, Project, Service } from "../compose/model/types.ts";
import { attestShorthands } from "../engine/build/attestations.ts";
import { at, fromPlain } from "./hcl/values.ts";
import {
  ATTRIBUTES,
  type Definitions,
  mergeTargets,
  type Pairs,
  readAttribute,
  type Target,
  targetName,
} from "./target.ts";

/** Unlike Compose, buildx starts paths at the working directory, and leaves them relative. */
function pathOf(text: string): string {
  if (text.startsWith("service:")) return `target:${targetName(text.slice("service:".length))}`;
  return isRemote(text) || text.startsWith("target:") ? text : cleanPath(text.replace(/^~/, homedir));
}

function mapValues<T>(record: Record<string, T> = {}, change: (item: T, key: string) => unknown): object {
  return Object.fromEntries(Object.entries(record).map(([key, item]) => [key, change(item, key)]));
}

function binarySize(bytes: number): string {
  const power = Math.floor(Math.log2(bytes) / 10);
  return `${Number((bytes / 1024 ** power).toPrecision(4))}${["B", "KiB", "MiB", "GiB", "TiB", "PiB"][power]}`;
}

function secretsOf(project: Project, { name, build }: Service): object[] | undefined {
  return build?.secrets?.map(({ source }, index) => {
    const { file, environment } = project.secrets[source] ?? {};
    if (file || environment) return { id: source, src: file && pathOf(file), env: environment };
    const message = `the top-level secret "${source}" must have a file or an environment variable`;
    throw keyError(project, ["services", name, "build", "secrets", index], message);
  });
}

function attributesOf(project: Project, service: Service, build: Build): Record<string, unknown> {
  return {
    attest: attestShorthands(build),
    context: pathOf(build.context),
    contexts: mapValues(build.additional_contexts, pathOf),
    dockerfile: build.dockerfile,
    "dockerfile-inline": build.dockerfile_inline,
    args: mapValues(build.args, (value, name) => value ?? service.environment?.[name] ?? project.environment[name]),
    labels: build.labels,
    tags: build.tags,
    "cache-from": build.cache_from,
    "cache-to": build.cache_to,
    target: build.target,
    secret: secretsOf(project, service),
    ssh: build.ssh?.map(({ id, path }) => (path ? `${id}=${pathOf(path)}` : id)),
    platforms: build.platforms,
    pull: build.pull,
    "no-cache": build.no_cache,
    network: build.network,
    "no-cache-filter": build.no_cache_filter,
    "shm-size": build.shm_size && binarySize(build.shm_size),
    ulimits: Object.entries(build.ulimits ?? {}).map(
      ([name, { single, soft = single, hard = single }]) => `${name}=${soft}:${hard}`,
    ),
    "extra-hosts": mapValues(build.extra_hosts, String),
  };
}

/** The lists of `x-bake` add to those of `build`. One text is a list with spaces between its items. */
function withExtension(attributes: Record<string, unknown>, extension: object): Record<string, unknown> {
  const added = Object.entries(extension).filter(([key]) => ATTRIBUTES.has(key));
  const merged = added.map(([key, value]) => {
    const { form } = ATTRIBUTES.get(key) ?? {};
    if (form !== "list") return [key, form === "pairs" ? { ...value, ...(attributes[key] as object) } : value];
    return [key, [attributes[key] ?? [], typeof value === "string" ? value.trim().split(/\s+/) : (value ?? [])].flat()];
  });
  return { ...attributes, ...Object.fromEntries(merged) };
}

function targetOf(project: Project, service: Service, build: Build & { "x-bake"?: object }): Target {
  const place = project.locate(["services", service.name, "build"]) ?? { file: "", line: 1 };
  const attributes = Object.entries(withExtension(attributesOf(project, service, build), build["x-bake"] ?? {}));
  const target = mergeTargets(
    ...attributes.map(([key, value]) => at(place, key, () => readAttribute(key, fromPlain(value)))),
  );
  target.ssh?.sort((one, other) => (String(one.id) < String(other.id) ? -1 : 1));
  return target.tags?.length || !service.image ? target : { ...target, tags: [service.image] };
}

export function definitionsOf(project: Project): Definitions {
  const targets = new Map<string, Target>();
  for (const service of Object.values(project.services)) {
    if (service.build) targets.set(targetName(service.name), targetOf(project, service, service.build));
  }
  return { targets, groups: new Map([["default", { targets: [...targets.keys()] }]]) };
}

export function readComposeFiles(files: { name: string; text: string }[], environment: Pairs): Definitions {
  const cwd = workingDirectory();
  const project = loadProject({
    files: files.map(({ name }) => name),
    readFile: (path) => files.findLast(({ name }) => name === path || resolve(cwd, name) === path)?.text,
    name: environment.COMPOSE_PROJECT_NAME || "bake",
    projectDirectory: cwd,
    profiles: ["*"],
    skip: { paths: true, normalization: true, consistency: true },
    cwd,
    environment,
  });
  return definitionsOf(project);
}
