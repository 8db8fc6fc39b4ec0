// The keys with which a service shares a namespace or the volumes of another.
import { CubbyError } from "../../base/errors.ts";
import { replicasOf, type ServiceContainer } from "../containers.ts";
import type { Service } from "../model/types.ts";

const NAMESPACE_KEYS = ["network_mode", "ipc", "pid", "uts"] as const;

/** Gives each reference the container that `idOf` names for its service. */
function mapReferences(service: Service, idOf: (name: string) => string): Service {
  const resolved = { ...service };
  for (const key of NAMESPACE_KEYS) {
    const name = /^service:(.*)/.exec(service[key] ?? "")?.[1];
    if (name !== undefined) resolved[key] = `container:${idOf(name)}`;
  }
  if (service.volumes_from) {
    resolved.volumes_from = service.volumes_from.map((text) =>
      text.startsWith("container:") ? text : text.replace(/^[^:]*/, idOf),
    );
  }
  return resolved;
}

export function referencedServices(service: Service): string[] {
  const names: string[] = [];
  mapReferences(service, (name) => String(names.push(name)));
  return names;
}

/** The ids become part of the service's hash, so it is recreated when one of those containers was. */
export function resolveReferences(service: Service, containers: ServiceContainer[]): Service {
  return mapReferences(service, (name) => {
    const [first] = replicasOf(containers, name);
    if (first) return first.id;
    const message = `service "${service.name}" shares a namespace or volumes with "${name}", which has no container`;
    throw new CubbyError("NO_SUCH_CONTAINER", message, { hint: `Run 'cubby compose up -d ${name}' first.` });
  });
}
