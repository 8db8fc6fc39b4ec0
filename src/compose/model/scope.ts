// What the files of one project, or of one that it includes, are read with.
import { relative, resolve } from "node:path";
import { CubbyError } from "../../base/errors.ts";
import { readTextFile } from "../../base/text.ts";
import { PROJECT } from "./schema/project.ts";
import { rewrite } from "./schema/shape.ts";
import { isRemote } from "./syntax/paths.ts";
import { substitute } from "./syntax/template.ts";
import type { Mapping, ProjectOptions } from "./types.ts";
import type { Node } from "./yaml/node.ts";
import { parseYaml, type YamlDocument } from "./yaml/parse.ts";

/** Files that each include the next one twice would take for ever. */
const MOST_READS = 2000;

export class FileReader {
  readonly #parsed = new Map<string, YamlDocument[]>();
  readonly #options: ProjectOptions;
  #reads = 0;

  constructor(options: ProjectOptions) {
    this.#options = options;
  }

  /** `from` is the key that names the file. */
  read(path: string, from?: Node): YamlDocument[] {
    if (from && ++this.#reads > MOST_READS)
      throw from.error(`files are included or extended more than ${MOST_READS} times`);
    const text = () => this.#options.readFile?.(path) ?? readNamedFile(path, "Compose file", from);
    const documents = this.#parsed.get(path) ?? parseYaml(text(), path === "-" ? "stdin" : path);
    this.#parsed.set(path, documents);
    return documents;
  }
}

export function readNamedFile(path: string, kind: string, from: Node | undefined): string {
  try {
    return readTextFile(path, kind);
  } catch (error) {
    throw from && error instanceof CubbyError ? from.error(error.message, error.hint) : error;
  }
}

export interface Scope {
  reader: FileReader;
  /** Absolute. */
  directory: string;
  home: string;
  environment: Mapping;
  interpolates: boolean;
  validates: boolean;
}

export function interpolate(node: Node, scope: Scope): Node {
  if (!scope.interpolates) return node;
  if (node.text === undefined) return node.map((child) => interpolate(child, scope));
  return node.text.includes("$")
    ? node.with(substitute(node.text, (name) => scope.environment[name], node.origin))
    : node;
}

/** The path of the file that `node` names. */
export function namedPath(node: Node, { directory }: Scope): string {
  const path = String(node.value);
  if (isRemote(path))
    throw node.error(`Cubby reads only local files, and "${path}" is remote`, "Download it, and give its path.");
  return resolve(directory, path);
}

export function resolvePaths(tree: Node, directory: string, home: string): Node {
  return rewrite(tree, PROJECT, (node, shape) => shape.resolve?.(node, { directory, home }));
}

/** Makes the paths of a tree, which start at `directory`, start at the scope's directory. */
export function adoptPaths(tree: Node, directory: string, scope: Scope): Node {
  return resolvePaths(tree, relative(scope.directory, directory) || ".", scope.home);
}
