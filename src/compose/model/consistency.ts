// What no single key shows: references to things that are not there, and keys that contradict each other.
import type { KeyPath, Project, Service } from "./types.ts";
import { suggestion } from "./validate.ts";
import { errorAt } from "./yaml/node.ts";

type Refuse = (path: KeyPath, message: string, hint?: string) => never;

/** A failure that names the file and line of a key. */
export function keyError(project: Project, path: KeyPath, message: string, hint?: string): Error {
  const { file = project.configFiles[0] ?? "", line = 1 } = project.locate(path) ?? {};
  const key = path.map((part) => (typeof part === "number" ? `[${part}]` : `.${part}`)).join("");
  return errorAt({ file, line, key: key.slice(1) }, message, hint);
}

function checkReferences(project: Project, service: Service, refuse: Refuse): void {
  function need(section: "networks" | "volumes" | "secrets" | "configs" | "models", name: string, path: KeyPath): void {
    if (project[section][name]) return;
    const hint = suggestion(name, Object.keys(project[section])) ?? `Declare it under the top-level "${section}".`;
    refuse(path, `refers to undefined ${section.slice(0, -1)} "${name}"`, hint);
  }
  for (const section of ["networks", "models"] as const) {
    for (const name of Object.keys(service[section] ?? {})) need(section, name, [section, name]);
  }
  for (const section of ["secrets", "configs"] as const) {
    for (const [index, { source }] of service[section]?.entries() ?? []) need(section, source, [section, index]);
  }
  for (const [index, { source }] of service.build?.secrets?.entries() ?? []) {
    need("secrets", source, ["build", "secrets", index]);
  }
  for (const [index, { type, source }] of (service.volumes ?? []).entries()) {
    if (type === "volume" && source) need("volumes", source, ["volumes", index]);
  }
  for (const [name, { required }] of Object.entries(service.depends_on ?? {})) {
    const disabled = project.disabledServices[name];
    if (project.services[name] || (disabled && !required)) continue;
    const hint = disabled
      ? `Enable it with --profile ${disabled.profiles?.[0]}.`
      : suggestion(name, Object.keys(project.services));
    refuse(["depends_on", name], `depends on ${disabled ? "disabled" : "undefined"} service "${name}"`, hint);
  }
}

function checkBuild(project: Project, { build, image, provider, platform }: Service, refuse: Refuse): void {
  if (!build && !image && !provider)
    refuse([], "has neither an image nor a build context", 'Give it "image" or "build".');
  if (build?.dockerfile && build.dockerfile_inline)
    refuse(["build"], '"dockerfile" and "dockerfile_inline" exclude each other');
  if (platform && build?.platforms?.includes(platform) === false)
    refuse(["build", "platforms"], `must include the service's platform, ${platform}`);
  for (const [key, context] of Object.entries(build?.additional_contexts ?? {})) {
    const name = /^service:(.*)/.exec(context)?.[1];
    if (name === undefined || (project.services[name] ?? project.disabledServices[name])?.build) continue;
    refuse(["build", "additional_contexts", key], `there is no service "${name}" with a build`);
  }
}

function checkAmounts(service: Service, refuse: Refuse): void {
  const { scale, deploy, container_name } = service;
  const { limits, reservations } = deploy?.resources ?? {};
  const twins = [
    ["scale", "replicas", deploy?.replicas],
    ["cpus", "resources.limits.cpus", limits && (limits.cpus ?? 0)],
    ["mem_limit", "resources.limits.memory", limits && (limits.memory ?? 0)],
    ["pids_limit", "resources.limits.pids", limits && (limits.pids ?? 0)],
    ["mem_reservation", "resources.reservations.memory", reservations && (reservations.memory ?? 0)],
  ] as const;
  for (const [key, twin, value] of twins) {
    if (value === undefined || (service[key] ?? value) === value) continue;
    refuse([key], `differs from deploy.${twin}`, "Give both the same value, or only the second.");
  }
  const count = scale ?? deploy?.replicas ?? 1;
  const path = scale === undefined ? ["deploy", "replicas"] : ["scale"];
  if (count < 0) refuse(path, "must be at least 0");
  if (count > 1 && container_name)
    refuse(path, "several containers cannot share one container_name", "Leave the name out.");
}

function checkSettings(
  { network_mode, networks, healthcheck, develop, tmpfs = [], volumes = [] }: Service,
  refuse: Refuse,
): void {
  if (network_mode && networks) refuse(["network_mode"], '"network_mode" and "networks" exclude each other');
  if (!["CMD", "CMD-SHELL", "NONE"].includes(healthcheck?.test?.[0] ?? "NONE")) {
    refuse(["healthcheck", "test"], 'must start with "CMD", "CMD-SHELL" or "NONE"');
  }
  for (const [index, { action, target }] of (develop?.watch ?? []).entries()) {
    if (action.startsWith("sync") && !target) refuse(["develop", "watch", index], `${action} needs the key "target"`);
  }
  const targets = [...tmpfs.map((mount) => mount.split(":", 1)[0]), ...volumes.map(({ target }) => target)];
  const twice = targets.findIndex((target, index) => targets.indexOf(target) < index);
  if (twice >= 0)
    refuse(
      twice < tmpfs.length ? ["tmpfs", twice] : ["volumes", twice - tmpfs.length],
      `${targets[twice]} is already mounted`,
    );
}

function checkCycles(project: Project): void {
  const done = new Set<string>();
  function visit(name: string, chain: string[]): void {
    if (done.has(name)) return;
    for (const next of Object.keys(project.services[name]?.depends_on ?? {})) {
      if (chain.includes(next)) {
        const cycle = [...chain.slice(chain.indexOf(next)), next].join(" -> ");
        throw keyError(project, ["services", name, "depends_on", next], `dependency cycle detected: ${cycle}`);
      }
      visit(next, [...chain, next]);
    }
    done.add(name);
  }
  for (const name of Object.keys(project.services)) visit(name, [name]);
}

export function checkConsistency(project: Project): void {
  for (const service of Object.values(project.services)) {
    const refuse: Refuse = (path, message, hint) => {
      throw keyError(project, ["services", service.name, ...path], message, hint);
    };
    checkBuild(project, service, refuse);
    checkSettings(service, refuse);
    checkReferences(project, service, refuse);
    checkAmounts(service, refuse);
  }
  for (const [name, { external, file, environment }] of Object.entries(project.secrets)) {
    if (!external && !file && !environment)
      throw keyError(project, ["secrets", name], "needs one of file, environment or external");
  }
  checkCycles(project);
}

/** Apart from the rest, since services that never run together may share a name. */
export function checkContainerNames(project: Project): void {
  const owners = new Map<string, string>();
  for (const { name, container_name } of Object.values(project.services)) {
    if (container_name === undefined) continue;
    const owner = owners.get(container_name);
    if (owner)
      throw keyError(
        project,
        ["services", name, "container_name"],
        `"${container_name}" is already in use by service "${owner}"`,
      );
    owners.set(container_name, name);
  }
}
