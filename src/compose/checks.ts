// What is refused, moved or warned of before anything is created.
import { warnOnce } from "../base/diagnostics.ts";
import { CubbyError } from "../base/errors.ts";
import { moveLowPort, OFFSET_VARIABLE, refuseLowPorts } from "../engine/containers/low-ports.ts";
import { keyError } from "./model/consistency.ts";
import { mapServices } from "./model/select.ts";
import type { KeyPath, Project, Service } from "./model/types.ts";
import { checkFiles, fileUses } from "./request/files.ts";
import { portBindings } from "./request/network.ts";

const SWARM = "only a swarm uses it";

/** By their paths within a service. */
const NO_OP_KEYS: Record<string, string> = {
  credential_spec: "it is for Windows",
  models: "Cubby runs no models",
  "deploy.labels": SWARM,
  "deploy.placement": SWARM,
  "deploy.endpoint_mode": SWARM,
  "deploy.update_config": SWARM,
  "deploy.rollback_config": SWARM,
  "deploy.restart_policy.delay": SWARM,
  "deploy.restart_policy.window": SWARM,
  "deploy.resources.reservations.cpus": SWARM,
  "deploy.resources.reservations.generic_resources": SWARM,
};

/** The keys that are not named as the flags of `run` are. */
const KEY_OF_FLAG: Record<string, string> = {
  publish: "ports",
  "add-host": "extra_hosts",
  "dns-option": "dns_opt",
  network: "network_mode",
  memory: "mem_limit",
  "memory-swap": "memswap_limit",
  "cpuset-cpus": "cpuset",
  workdir: "working_dir",
  userns: "userns_mode",
  "log-opt": "logging",
  "log-driver": "logging",
  health: "healthcheck",
};

export function warnOfKey(project: Project, path: KeyPath, reason: string): void {
  warnOnce(keyError(project, path, `has no effect: ${reason}.`).message);
}

/** Gives a refusal of the engine, which names a flag if anything, the place in the file that led to it. */
export function located(project: Project, path: KeyPath, error: unknown): unknown {
  if (!(error instanceof CubbyError) || error.kind === "canceled" || error.code === "BAD_COMPOSE_FILE") return error;
  const service = path.length === 2 && path[0] === "services" ? project.services[path[1] as string] : undefined;
  const flag = /--(health(?=-)|[a-z-]+)/.exec(error.message)?.[1] ?? "";
  const word = flag.replaceAll("-", "_");
  const key = [KEY_OF_FLAG[flag], word, `${word}s`].find((name) => name && service && Object.hasOwn(service, name));
  const { message } = keyError(project, key ? [...path, key] : path, error.message);
  return new CubbyError(error.code, message, { hint: error.hint, excerpt: error.excerpt, cause: error });
}

function warnOfNoOpKeys(project: Project, service: Service): void {
  const noEffect = (path: KeyPath, reason: string): void =>
    warnOfKey(project, ["services", service.name, ...path], reason);
  for (const [key, reason] of Object.entries(NO_OP_KEYS)) {
    const path = key.split(".");
    if (path.reduce<unknown>((value, name) => Object(value)[name], service)) noEffect(path, reason);
  }
  if ((service.deploy?.mode ?? "replicated") !== "replicated") noEffect(["deploy", "mode"], SWARM);
  for (const [key, settings] of Object.entries(service.networks ?? {}))
    if (settings?.interface_name)
      noEffect(["networks", key, "interface_name"], "interfaces are named eth0, eth1 and so on");
  for (const { section, index, object, uid, gid, mode } of fileUses(project, service)) {
    const [field] = Object.entries({ uid, gid, mode }).find(([, value]) => value !== undefined) ?? [];
    if (object.file && field) noEffect([section, index, field], "a mounted file keeps its owner and mode");
  }
}

export function scaleOf({ scale, deploy }: Service): number {
  return scale ?? deploy?.replicas ?? 1;
}

function checkService(project: Project, service: Service): void {
  const path = ["services", service.name];
  const { provider, container_name: name } = service;
  if (provider)
    throw keyError(project, [...path, "provider"], "Cubby runs no providers", 'Give the service "image" or "build".');
  const rival = Object.values(project.services).find((other) => other.container_name === name);
  if (name && rival !== service)
    throw keyError(project, [...path, "container_name"], `"${name}" is already in use by service "${rival?.name}"`);
  if (name && scaleOf(service) > 1)
    throw keyError(project, [...path, "container_name"], "several containers cannot share it", "Remove it to scale.");
  checkFiles(project, service);
  warnOfNoOpKeys(project, service);
}

function withPortsMoved(project: Project, service: Service): Service {
  if (!service.ports || service.network_mode === "host" || scaleOf(service) === 0) return service;
  const ports = service.ports.map((port, index) => {
    try {
      const published = port.published && moveLowPort(port.published, project.environment[OFFSET_VARIABLE]);
      refuseLowPorts(portBindings([{ ...port, published }]));
      return { ...port, published };
    } catch (error) {
      throw located(project, ["services", service.name, "ports", index], error);
    }
  });
  return { ...service, ports };
}

/** The project as it will run. Ports move before hashes are made, so another offset gives new containers. */
export function checkProject(project: Project): Project {
  for (const service of Object.values(project.services)) checkService(project, service);
  return mapServices(project, (service) => withPortsMoved(project, service));
}
