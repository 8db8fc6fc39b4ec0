// A project as `compose config` writes it.
import { encode } from "./convert.ts";
import { PROJECT } from "./schema/project.ts";
import type { Format } from "./schema/shape.ts";
import type { FileObject, Project } from "./types.ts";
import { writeJson, writeYaml } from "./yaml/write.ts";

export function writeAs(format: Format, value: unknown): string {
  return format === "yaml" ? writeYaml(value) : writeJson(value);
}

/** What came from a variable is not shown. */
function withoutValues(objects: Record<string, FileObject>): Record<string, FileObject> {
  const hide = (object: FileObject) => (object.environment ? { ...object, content: undefined } : object);
  return Object.fromEntries(Object.entries(objects).map(([key, object]) => [key, hide(object)]));
}

export function renderProject(project: Partial<Project>, format: Format): string {
  const { name, services, networks = {}, volumes = {}, secrets = {}, configs = {}, models = {}, extensions } = project;
  // Compose leaves the models out of its JSON.
  const sections = {
    networks,
    volumes,
    secrets,
    configs: withoutValues(configs),
    models: format === "yaml" ? models : {},
  };
  const filled = Object.entries(sections).filter(([, section]) => Object.keys(section).length > 0);
  const fields = encode({ name, services, ...Object.fromEntries(filled), ...extensions }, PROJECT, format) as Map<
    string,
    unknown
  >;
  const text = format === "yaml" ? writeYaml(fields) : writeJson({ ...Object.fromEntries(fields), ...extensions });
  // So that the result is a Compose file with the same meaning.
  return text.split("$").join("$$");
}
