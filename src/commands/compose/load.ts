// The project that a command works on, from its files or from its containers' labels.
import type { Context } from "../../base/context.ts";
import { hasCode } from "../../base/errors.ts";
import { loadProject } from "../../compose/model/load.ts";
import { checkProjectName } from "../../compose/model/names.ts";
import { selectServices, withoutUnusedResources, withProfiles } from "../../compose/model/select.ts";
import type { Project, ProjectOptions } from "../../compose/model/types.ts";
import { projectOptions } from "./project.ts";
import type { ProjectFlags } from "./project-flags.ts";

export interface Selection {
  /** With none, all that the profiles enable. */
  services?: readonly string[];
  /** Which others come with them. None by default. */
  follow?: "dependencies" | "dependents" | "none";
  /** A command that only handles existing containers can do without the files, given the project's name. */
  needsFiles?: boolean;
}

async function findProject(context: Context, options: ProjectOptions, needsFiles: boolean): Promise<Project> {
  const fromLabels = async (name: string): Promise<Project> =>
    (await import("../../compose/from-labels.ts")).projectFromLabels(context, checkProjectName(name), options);
  const mayUseLabels = !needsFiles && !options.files?.length;
  if (mayUseLabels && options.name) return fromLabels(options.name);
  try {
    return loadProject({ ...options, skipEnvFiles: !needsFiles });
  } catch (error) {
    const name = options.environment.COMPOSE_PROJECT_NAME;
    if (mayUseLabels && name && hasCode(error, "NO_COMPOSE_FILE")) return fromLabels(name);
    throw error;
  }
}

export async function selectProject(context: Context, flags: ProjectFlags, selection: Selection): Promise<Project> {
  const { follow = "none", needsFiles = false } = selection;
  const services = [...(selection.services ?? [])];
  const found = await findProject(context, { ...projectOptions(flags), services }, needsFiles);
  const project = selectServices(
    follow === "dependents" ? withProfiles(found, found.profiles) : found,
    services,
    follow,
  );
  return services.length === 0 || flags["all-resources"] ? project : withoutUnusedResources(project);
}
