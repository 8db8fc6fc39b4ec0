// The stages from files to a project, in order.
import { homedir } from "node:os";
import { basename } from "node:path";
import { CubbyError } from "../../base/errors.ts";
import { checkConsistency } from "./consistency.ts";
import { decode, extensionsOf, recordOf } from "./convert.ts";
import { readLabelFiles, readServiceEnvFiles } from "./environment.ts";
import { readFiles } from "./files.ts";
import { findFiles, listIn, type ProjectFiles } from "./find.ts";
import { checkProjectName, normalizeProjectName } from "./names.ts";
import { normalize, withCallersValues } from "./normalize.ts";
import { PROJECT } from "./schema/project.ts";
import { FileReader, interpolate, resolvePaths, type Scope } from "./scope.ts";
import { mapServices, selectServices, withoutUnusedResources, withProfiles } from "./select.ts";
import type { FileObject, Project, ProjectOptions, Service } from "./types.ts";
import type { Node } from "./yaml/node.ts";

/** The files may use the name as a variable, so it is found before they are merged. */
function projectName(files: ProjectFiles, given: string | undefined, scope: Scope): string {
  const chosen = given || files.environment.COMPOSE_PROJECT_NAME;
  if (chosen) return checkProjectName(chosen);
  const written = files.configFiles.flatMap((path) => scope.reader.read(path)).map(({ root }) => root.get("name"));
  const last = written.findLast((node) => node?.text);
  const name =
    normalizeProjectName((last && interpolate(last, scope).text) ?? "") ||
    normalizeProjectName(basename(scope.directory));
  if (name) return name;
  throw new CubbyError("BAD_NAME", `the directory ${scope.directory} gives no project name`, {
    hint: "Name the project with -p.",
  });
}

/** The merged files, before their values get types. */
export function loadTree(options: ProjectOptions): { tree: Node; name: string; files: ProjectFiles } {
  const { skip = {} } = options;
  const files = findFiles(options);
  const scope: Scope = {
    reader: new FileReader(options),
    directory: files.workingDirectory,
    home: options.environment.HOME ?? homedir(),
    environment: skip.interpolation ? recordOf([]) : files.environment,
    interpolates: !skip.interpolation,
    validates: !skip.validation,
  };
  const chosenByVariable = Boolean(files.environment.COMPOSE_PROJECT_NAME);
  const name = projectName(files, options.name, scope);
  scope.environment.COMPOSE_PROJECT_NAME = name;
  let tree = readFiles(files.configFiles, scope);
  if (tree.entries.length === 0) throw tree.error("empty compose file", 'Start it with "services:".');
  if (!skip.paths) tree = resolvePaths(tree, scope.directory, scope.home);
  tree = withCallersValues(tree, scope.environment);
  if (!skip.normalization) tree = normalize(tree, name, scope.environment);
  else if (options.name || chosenByVariable) tree = tree.update("name", () => name);
  return { tree, name, files };
}

function projectOf(tree: Node, name: string, files: ProjectFiles): Project {
  const decoded = decode(tree, PROJECT) as Partial<Project>;
  const section = <T>(record: Record<string, T> = {}, change = (item: T, _key: string) => item) =>
    recordOf(Object.entries(record).map(([key, item]) => [key, change(item ?? ({} as T), key)]));
  const withContent = (object: FileObject) =>
    object.environment ? { ...object, content: files.environment[object.environment] } : object;
  return {
    name: tree.get("name")?.text ?? name,
    services: section(decoded.services, (service, key) => ({ ...service, name: key })),
    networks: section(decoded.networks),
    volumes: section(decoded.volumes),
    secrets: section(decoded.secrets, withContent),
    configs: section(decoded.configs, withContent),
    models: section(decoded.models),
    extensions: extensionsOf(tree),
    disabledServices: recordOf([]),
    profiles: [],
    ...files,
    locate: (path) => tree.nearest(path).origin,
  };
}

function withReplicas(service: Service): Service {
  const { scale, deploy } = service;
  return deploy && scale !== undefined ? { ...service, deploy: { ...deploy, replicas: scale } } : service;
}

export function loadProject(options: ProjectOptions): Project {
  const { services: named = [], skip = {} } = options;
  const { tree, name, files } = loadTree(options);
  const profiles = options.profiles?.length ? options.profiles : listIn(files.environment.COMPOSE_PROFILES);
  let project = withProfiles(projectOf(tree, name, files), profiles);
  if (!skip.consistency) checkConsistency(project);
  const implied = named.flatMap((service) => project.disabledServices[service]?.profiles ?? []);
  if (implied.length > 0) project = withProfiles(project, [...profiles, ...implied]);
  project = mapServices(selectServices(project, named), (service) => {
    const node = tree.nearest(["services", service.name]);
    const labelled = readLabelFiles(skip.consistency ? service : withReplicas(service), node);
    return options.skipEnvFiles ? labelled : readServiceEnvFiles(labelled, node, files.environment);
  });
  return options.allResources ? project : withoutUnusedResources(project);
}
