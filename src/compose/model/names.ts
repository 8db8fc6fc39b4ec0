import { CubbyError } from "../../base/errors.ts";
import type { Project, Service } from "./types.ts";

/** What is left of a directory's name, or of `name:`, for the project. */
export function normalizeProjectName(text: string): string {
  return text
    .toLowerCase()
    .replace(/[^a-z0-9_-]/g, "")
    .replace(/^[_-]+/, "");
}

/** For a name from -p or COMPOSE_PROJECT_NAME, which is not corrected. */
export function checkProjectName(name: string): string {
  if (name === normalizeProjectName(name)) return name;
  throw new CubbyError("BAD_NAME", `invalid project name "${name}"`, {
    hint: "Use lowercase letters, digits, - and _, and start with a letter or a digit.",
  });
}

/** A service that is only built gets a name from its project. */
export function imageName(project: Pick<Project, "name">, service: Service, separator = "-"): string {
  return service.image ?? `${project.name}${separator}${service.name}`;
}
