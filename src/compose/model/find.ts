// Which files make the project, and which variables it sees.
import { dirname, join, resolve } from "node:path";
import { warnOnce } from "../../base/diagnostics.ts";
import { CubbyError } from "../../base/errors.ts";
import { existsSync } from "../../base/fs.ts";
import { truthOf } from "../../base/units.ts";
import { defaultEnvFiles, withEnvFiles } from "./environment.ts";
import { isRemote } from "./syntax/paths.ts";
import type { Project, ProjectOptions } from "./types.ts";

export type ProjectFiles = Pick<Project, "configFiles" | "envFiles" | "workingDirectory" | "environment">;

const NAMES = ["compose.yaml", "compose.yml", "docker-compose.yml", "docker-compose.yaml"];
const OVERRIDES = [
  "compose.override.yml",
  "compose.override.yaml",
  "docker-compose.override.yml",
  "docker-compose.override.yaml",
];

function firstPresent(directory: string, names: string[]): string[] {
  const found = names.map((name) => join(directory, name)).filter((path) => existsSync(path));
  if (found.length > 1) warnOnce(`found ${found.join(" and ")}, and uses only the first`);
  return found.slice(0, 1);
}

function searchUpwards(start: string): string[] {
  for (let directory = start; ; directory = dirname(directory)) {
    const found = firstPresent(directory, NAMES);
    if (found.length > 0) return [...found, ...firstPresent(directory, OVERRIDES)];
    if (directory === "/") break;
  }
  throw new CubbyError(
    "NO_COMPOSE_FILE",
    `no configuration file provided: found no compose.yaml in ${start} or above`,
    {
      hint: "Change to the project's directory, or name a file with -f.",
    },
  );
}

export function listIn(text: string | undefined, separator = ","): string[] {
  return (text ?? "")
    .split(separator)
    .map((item) => item.trim())
    .filter(Boolean);
}

export function findFiles(options: ProjectOptions): ProjectFiles {
  const { cwd, projectDirectory, environment: own } = options;
  function absolute(path: string): string {
    if (!isRemote(path)) return path === "-" ? path : resolve(cwd, path);
    throw new CubbyError("UNSUPPORTED", `Cubby reads only local Compose files, and "${path}" is remote`, {
      hint: "Download it, and give its path.",
    });
  }
  function directoryFor(files: string[]): string {
    const first = files.find((path) => path !== "-");
    return projectDirectory ? resolve(cwd, projectDirectory) : first ? dirname(first) : cwd;
  }
  const envFiles = (options.envFiles?.length ? options.envFiles : listIn(own.COMPOSE_ENV_FILES)).map((path) =>
    resolve(cwd, path),
  );
  const usesDotEnv = envFiles.length === 0 && !truthOf(own.COMPOSE_DISABLE_ENV_FILE ?? "");

  // The first .env may set COMPOSE_FILE, which may lead to a directory with a second one.
  let configFiles = (options.files ?? []).map(absolute);
  const start = directoryFor(configFiles);
  let environment = withEnvFiles({ PWD: cwd, ...own }, usesDotEnv ? defaultEnvFiles(start) : envFiles);
  if (configFiles.length === 0)
    configFiles = listIn(environment.COMPOSE_FILE, environment.COMPOSE_PATH_SEPARATOR || ":").map(absolute);
  if (configFiles.length === 0) configFiles = searchUpwards(start);
  const workingDirectory = directoryFor(configFiles);
  if (usesDotEnv && workingDirectory !== start)
    environment = withEnvFiles(environment, defaultEnvFiles(workingDirectory));
  return { configFiles, envFiles, workingDirectory, environment };
}
