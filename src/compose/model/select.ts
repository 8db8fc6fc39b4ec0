// Narrowing a project to some of its services. None of these functions reads a file.
import { CubbyError } from "../../base/errors.ts";
import { recordOf } from "./convert.ts";
import type { Project, Service } from "./types.ts";
import { suggestion } from "./validate.ts";

function filter<T>(record: Record<string, T>, keep: (name: string, item: T) => boolean): Record<string, T> {
  return recordOf(Object.entries(record).filter(([name, item]) => keep(name, item)));
}

function enableOnly(project: Project, isEnabled: (name: string, service: Service) => boolean): Project {
  const all = { ...project.services, ...project.disabledServices };
  return {
    ...project,
    services: filter(all, isEnabled),
    disabledServices: filter(all, (name, service) => !isEnabled(name, service)),
  };
}

/** "*" stands for every profile. */
export function withProfiles(project: Project, profiles: string[]): Project {
  const isActive = (profile: string) => profiles.includes(profile) || profiles.includes("*");
  return { ...enableOnly(project, (_name, service) => service.profiles?.some(isActive) ?? true), profiles };
}

export function serviceNamed(project: Project, name: string): Service {
  const service = project.services[name];
  if (service) return service;
  const profile = project.disabledServices[name]?.profiles?.[0];
  const hint = profile ? `Enable it with --profile ${profile}.` : suggestion(name, Object.keys(project.services));
  throw new CubbyError("NOT_FOUND", `no such service: ${name}`, { hint });
}

/** Keeps the named services and those that `follow` leads to, or all if none is named. */
export function selectServices(
  project: Project,
  names: string[],
  follow: "dependencies" | "dependents" | "none" = "dependencies",
): Project {
  if (names.length === 0) return project;
  const chosen = new Set(names);
  for (const name of chosen) {
    const dependencies = Object.entries(serviceNamed(project, name).depends_on ?? {});
    for (const [other, { required }] of follow === "dependencies" ? dependencies : []) {
      if (required || project.services[other]) chosen.add(other);
    }
    for (const other of follow === "dependents" ? Object.values(project.services) : []) {
      if (other.depends_on?.[name]) chosen.add(other.name);
    }
  }
  const selected = enableOnly(project, (name) => chosen.has(name));
  return mapServices(selected, ({ depends_on = {}, ...service }) => {
    const left = filter(depends_on, (name) => chosen.has(name));
    return Object.keys(left).length > 0 ? { ...service, depends_on: left } : service;
  });
}

export function mapServices(project: Project, change: (service: Service) => Service): Project {
  return {
    ...project,
    services: recordOf(Object.entries(project.services).map(([name, service]) => [name, change(service)])),
  };
}

export function withoutUnusedResources(project: Project): Project {
  function used<T>(
    resources: Record<string, T>,
    namesIn: (service: Service) => (string | undefined)[],
  ): Record<string, T> {
    const names = new Set(Object.values(project.services).flatMap(namesIn));
    return filter(resources, (name) => names.has(name));
  }
  return {
    ...project,
    networks: used(project.networks, ({ networks = {} }) => Object.keys(networks)),
    volumes: used(project.volumes, ({ volumes = [] }) =>
      volumes.map(({ type, source }) => (type === "volume" ? source : undefined)),
    ),
    secrets: used(project.secrets, ({ secrets = [], build }) =>
      [...secrets, ...(build?.secrets ?? [])].map(({ source }) => source),
    ),
    configs: used(project.configs, ({ configs = [] }) => configs.map(({ source }) => source)),
    models: used(project.models, ({ models = {} }) => Object.keys(models)),
  };
}
