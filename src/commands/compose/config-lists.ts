// The flags of `compose config` that show a list instead of the project.
import { warn } from "../../base/diagnostics.ts";
import { badValue } from "../../base/values.ts";
import { serviceHash } from "../../compose/model/hash.ts";
import { loadProject, loadTree } from "../../compose/model/load.ts";
import { imageName } from "../../compose/model/names.ts";
import { serviceNamed } from "../../compose/model/select.ts";
import type { Project, ProjectOptions } from "../../compose/model/types.ts";
import { type Variable, variablesIn } from "../../compose/model/variables.ts";
import { writeJson, writeYaml } from "../../compose/model/yaml/write.ts";
import type { Flags, FlagValues } from "../cli/command.ts";
import { alignColumns } from "../format/columns.ts";

export const LIST_FLAGS = {
  services: { type: "boolean", group: "Lists", help: "List the services" },
  volumes: { type: "boolean", group: "Lists", help: "List the volumes" },
  networks: { type: "boolean", group: "Lists", help: "List the networks" },
  models: { type: "boolean", group: "Lists", help: "List the models" },
  profiles: { type: "boolean", group: "Lists", help: "List the profiles" },
  images: { type: "boolean", group: "Lists", help: "List the images" },
  hash: { type: "string", group: "Lists", value: "SERVICE,...|*", help: "List the hashes of these services' settings" },
  variables: { type: "boolean", group: "Lists", help: "List the variables that the files use, with their defaults" },
  environment: { type: "boolean", group: "Lists", help: "List the values that variables are taken from" },
} as const satisfies Flags;

type ListFlags = FlagValues<typeof LIST_FLAGS> & { format: string | undefined };

function dependenciesFirst(project: Project): string[] {
  const [seen, ordered] = [new Set<string>(), [] as string[]];
  function visit(name: string): void {
    const service = project.services[name];
    if (!service || seen.size === seen.add(name).size) return;
    Object.keys(service.depends_on ?? {})
      .sort()
      .forEach(visit);
    ordered.push(name);
  }
  Object.keys(project.services).sort().forEach(visit);
  return ordered;
}

function hashes(project: Project, chosen: string): string[] {
  const names = chosen === "*" ? Object.keys(project.services) : chosen.split(",");
  return names.sort().map((name) => `${name} ${serviceHash(serviceNamed(project, name))}`);
}

function images(project: Project, separator: string): string[] {
  return Object.values(project.services).flatMap((service) => {
    const own = imageName(project, service, separator);
    return [own, ...(service.pre_start ?? []).flatMap(({ image = own }) => (image === own ? [] : image))];
  });
}

function profiles({ services, disabledServices }: Project): string[] {
  return [
    ...new Set(Object.values({ ...services, ...disabledServices }).flatMap(({ profiles = [] }) => profiles)),
  ].sort();
}

function variables(options: ProjectOptions, format: string | undefined): string {
  if (options.services?.length) warn("--variables covers every service, not only those that are named");
  const found = variablesIn(
    loadTree({ ...options, skip: { ...options.skip, interpolation: true, validation: true } }).tree,
  );
  const byName = (keyOf: (key: string) => string) => {
    const fields = (variable: Variable) => new Map(Object.entries(variable).map(([key, value]) => [keyOf(key), value]));
    return Object.fromEntries(found.map((variable) => [variable.Name, fields(variable)]));
  };
  if (format === "yaml")
    return writeYaml(
      byName((key) => key.toLowerCase()),
      "    ",
    );
  if (format === "json") return `${writeJson(byName(String), "    ")}\n\n`;
  if (format && format !== "table" && format !== "pretty")
    throw badValue("--format", format, "Write table, yaml or json.");
  const rows = found.map((each) => [each.Name, each.Required, each.DefaultValue, each.PresenceValue].join("\t"));
  return alignColumns(["NAME\tREQUIRED\tDEFAULT VALUE\tALTERNATE VALUE", ...rows, ""].join("\n"), 20);
}

function lines(flags: ListFlags, options: ProjectOptions, compatible: boolean | undefined): string[] | undefined {
  // As in Compose, the lists of what the files declare take no notice of the services and stages that are named.
  const whole = (skipEnvFiles = true) => loadProject({ ...options, services: [], skip: {}, skipEnvFiles });
  const chosen = () => loadProject({ ...options, skip: { ...options.skip, interpolation: false } });
  if (flags.services && options.skip?.interpolation)
    return (
      loadTree(options)
        .tree.get("services")
        ?.entries.map(([name]) => name) ?? []
    );
  if (flags.services) return dependenciesFirst(whole());
  if (flags.volumes) return Object.keys(whole().volumes);
  if (flags.networks) return Object.keys(whole().networks);
  if (flags.models) return Object.values(whole().models).map(({ model }) => model);
  if (flags.hash) return hashes(whole(false), flags.hash);
  if (flags.profiles) return profiles(chosen());
  if (flags.images) return images(chosen(), compatible ? "_" : "-");
  if (flags.environment)
    return Object.entries(chosen().environment)
      .map((pair) => pair.join("="))
      .sort();
  return undefined;
}

export function listAskedFor(flags: ListFlags, options: ProjectOptions, compatible?: boolean): string | undefined {
  if (flags.variables) return variables(options, flags.format);
  return lines(flags, options, compatible)
    ?.map((line) => `${line}\n`)
    .join("");
}
