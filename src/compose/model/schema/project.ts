// The top level of a file, and the resources that it declares.
import { warnOnce } from "../../../base/diagnostics.ts";
import { boundDevice, enginePath } from "../syntax/paths.ts";
import type { Node } from "../yaml/node.ts";
import { MERGED_PAIRS, NAME, OPTIONS, PAIRS, TEXT_OR_LIST, TEXTS } from "./collections.ts";
import { BOOLEAN, booleanOf, INTEGER, TEXT, TEXT_OR_NUMBER } from "./scalars.ts";
import { SERVICE } from "./service.ts";
import { kept, listOf, mapOf, type Shape, struct } from "./shape.ts";

const EXTERNAL: Shape = { ...BOOLEAN, kinds: ["boolean", "string", "mapping"], fields: { name: TEXT } };
const LABELS: Shape = { ...PAIRS, merge: "as-list" };

export function isExternal(resource: Node): boolean {
  const external = resource.get("external");
  return external !== undefined && !external.text?.includes("$") && booleanOf(external);
}

/** `external: {name: NAME}` is the old way to write `name: NAME` and `external: true`. */
function longExternal(resource: Node): Node {
  const external = resource.get("external");
  if (external?.kind !== "mapping") return resource;
  const [old, name = old] = [external.get("name"), resource.get("name")];
  if (old && name?.text !== old.text)
    throw old.error('"name" says otherwise', 'Keep "name", and write "external: true".');
  if (old) warnOnce(`${resource.origin.key}: external.name is deprecated. Please set name and external: true`);
  return resource.set({ name, external: external.with(true) });
}

function checkExternalVolume(volume: Node): Node {
  const [key, setting] = volume.entries.find(([name]) => !/^(?:name$|external$|x-)/.test(name)) ?? [];
  if (setting && isExternal(volume))
    throw setting.error(`an external volume cannot have "${key}"`, "Leave one of the two out.");
  return volume;
}

const RESOURCE = { kinds: ["mapping", "null"], long: longExternal } as const;

const POOL = struct({ subnet: TEXT, gateway: TEXT, ip_range: TEXT, aux_addresses: mapOf(TEXT) });

export const NETWORK = struct(
  {
    name: TEXT,
    driver: TEXT,
    driver_opts: OPTIONS,
    ipam: struct(
      { driver: TEXT, config: listOf(POOL, { merge: "by-subnet" }), options: mapOf(TEXT) },
      { jsonDefault: {} },
    ),
    external: EXTERNAL,
    internal: BOOLEAN,
    attachable: BOOLEAN,
    labels: MERGED_PAIRS,
    enable_ipv4: kept(BOOLEAN),
    enable_ipv6: kept(BOOLEAN),
  },
  RESOURCE,
);

export const VOLUME = struct(
  { name: TEXT, driver: TEXT, driver_opts: OPTIONS, external: EXTERNAL, labels: LABELS },
  { ...RESOURCE, complete: checkExternalVolume, resolve: boundDevice },
);

/** A secret or a config, which has its content from exactly one of `sources`. */
function fileObject(sources: Record<string, Shape>, rest: Record<string, Shape>): Shape {
  const names = Object.keys(sources);
  function complete(node: Node): Node {
    const given = names.filter((name) => node.get(name));
    if (given.length > 1) throw node.error(`"${given[0]}" and "${given[1]}" exclude each other`);
    if (given.length > 0 || node.get("external") || node.get("driver")) return node;
    throw node.error(`needs one of ${names.join(", ")} or external`);
  }
  const external: Shape = { ...EXTERNAL, otherKeys: "any" };
  return struct(
    { name: TEXT, ...sources, external, labels: PAIRS, ...rest, template_driver: TEXT },
    { long: longExternal, complete },
  );
}

const SOURCES = { file: { ...TEXT, resolve: enginePath }, environment: TEXT };

const MODEL = struct(
  { name: TEXT, model: TEXT, context_size: { ...INTEGER, kinds: ["integer"] }, runtime_flags: TEXTS },
  { required: ["model"] },
);

export const INCLUDES = listOf(
  struct(
    { path: TEXT_OR_LIST, env_file: TEXT_OR_LIST, project_directory: TEXT },
    { kinds: ["string", "mapping"], otherKeys: "none" },
  ),
  { kinds: ["list", "null"] },
);

export const RESOURCE_SECTIONS = ["networks", "volumes", "secrets", "configs"] as const;

export const PROJECT = struct({
  version: TEXT,
  name: TEXT,
  include: INCLUDES,
  services: kept(mapOf(SERVICE, { keys: NAME })),
  networks: mapOf(NETWORK),
  volumes: mapOf(VOLUME, { keys: NAME }),
  secrets: mapOf(fileObject(SOURCES, { driver: TEXT, driver_opts: mapOf(TEXT_OR_NUMBER) }), { keys: NAME }),
  configs: mapOf(fileObject({ ...SOURCES, content: TEXT }, {}), { keys: NAME }),
  models: mapOf(MODEL),
});
