// Writes out what a project implies: the default network, names of resources, and dependencies.
import { isExternal, RESOURCE_SECTIONS } from "./schema/project.ts";
import { cleanPath } from "./syntax/mounts.ts";
import type { Mapping } from "./types.ts";
import type { Node } from "./yaml/node.ts";

/** A name without a value takes it from the environment. If that has none, it stays only with `keepsUnset`. */
function withValues(variables: Node, environment: Mapping, keepsUnset: boolean): unknown {
  if (variables.kind === "list") {
    return variables.items.flatMap((item) => {
      const name = String(item.value);
      if (environment[name] !== undefined) return item.with(`${name}=${environment[name]}`);
      return keepsUnset || name.includes("=") ? item : [];
    });
  }
  const valueFor = (name: string, node: Node) =>
    node.value === null ? (environment[name] ?? (keepsUnset ? node : undefined)) : node;
  return new Map(variables.entries.map(([name, node]) => [name, valueFor(name, node)]));
}

/** Compose does this also where it does not normalise. */
export function withCallersValues(tree: Node, environment: Mapping): Node {
  const change = (service: Node) => service.update("environment", (node) => withValues(node, environment, true));
  return tree.update("services", (services) => services.map(change));
}

function withImpliedDependencies(service: Node): Node {
  const dependencies = new Map(service.get("depends_on")?.entries);
  function imply(node: Node | undefined, pattern: RegExp, restart: boolean): void {
    const name = pattern.exec(node?.text ?? "")?.[1];
    if (!node || name === undefined || dependencies.has(name)) return;
    dependencies.set(name, node.with({ condition: "service_started", restart, required: true }));
  }
  for (const link of service.get("links")?.items ?? []) imply(link, /^([^:]*)/, true);
  for (const key of ["network_mode", "ipc", "pid", "uts"]) imply(service.get(key), /^service:(.*)/, true);
  for (const source of service.get("volumes_from")?.items ?? []) imply(source, /^(?!container:)([^:]*)/, false);
  return dependencies.size > 0 ? service.set({ depends_on: dependencies }) : service;
}

function normalizeService(service: Node, environment: Mapping): Node {
  const needsNetwork =
    !service.get("network_mode") && !service.get("provider") && !service.get("networks")?.entries.length;
  return withImpliedDependencies(needsNetwork ? service.set({ networks: { default: null } }) : service)
    .update("pull_policy", (policy) => (policy.text === "if_not_present" ? "missing" : policy))
    .update("build", (build) =>
      build.get("dockerfile_inline") ? build : build.withDefaults({ dockerfile: "Dockerfile" }),
    )
    .update("build", (build) => build.update("args", (args) => withValues(args, environment, false)))
    .update("volumes", (mounts) => mounts.map((mount) => mount.update("target", ({ text = "" }) => cleanPath(text))))
    .update("pre_start", (hooks) => hooks.map((hook) => hook.withDefaults({ image: service.get("image") })));
}

export function normalize(original: Node, name: string, environment: Mapping): Node {
  let tree = original
    .set({ name })
    .update("services", (services) => services.map((service) => normalizeService(service, environment)));
  if (tree.get("services")?.entries.some(([, service]) => service.get("networks")?.get("default"))) {
    tree = tree
      .withDefaults({ networks: {} })
      .update("networks", (networks) => networks.withDefaults({ default: null }));
  }
  const named = (resource: Node, key: string) =>
    resource.set({ name: resource.get("name") ?? (isExternal(resource) ? key : `${name}_${key}`) });
  for (const section of RESOURCE_SECTIONS) tree = tree.update(section, (resources) => resources.map(named));
  return tree;
}
