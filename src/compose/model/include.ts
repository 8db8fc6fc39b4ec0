import { dirname } from "node:path";
import { defaultEnvFiles, withEnvFiles } from "./environment.ts";
import { forget, merge } from "./merge.ts";
import { asList } from "./schema/collections.ts";
import { INCLUDES, PROJECT, RESOURCE_SECTIONS } from "./schema/project.ts";
import { adoptPaths, namedPath, type Scope } from "./scope.ts";
import { validate } from "./validate.ts";
import type { Node } from "./yaml/node.ts";
import type { YamlDocument } from "./yaml/parse.ts";

/** Reads the files of an included project. `from` is the entry that names them. */
type ReadFiles = (paths: string[], scope: Scope, from: Node) => Node;

function readEntry(entry: Node, scope: Scope, readFiles: ReadFiles): Node {
  const pathsIn = (node: Node | undefined) => (node ? asList(node).items.map((item) => namedPath(item, scope)) : []);
  const paths = pathsIn(entry.kind === "string" ? entry : entry.get("path"));
  if (paths[0] === undefined) throw entry.error('the key "path" is missing');
  const [directory = dirname(paths[0])] = pathsIn(entry.get("project_directory"));
  const envFiles = pathsIn(entry.get("env_file"));
  const environment = withEnvFiles(
    scope.environment,
    envFiles.length > 0 ? envFiles : defaultEnvFiles(directory),
    entry,
  );
  return adoptPaths(readFiles(paths, { ...scope, directory, environment }, entry), directory, scope);
}

/** What the including file says of a service or resource overrides what the included one says. */
function addSection(own: Node, included: Node, section: string, resets: string[][]): Node {
  const ours = own.get(section);
  const theirs = included.get(section);
  if (!theirs) return own;
  if (!ours) return own.set({ [section]: theirs });
  // The same file may be included along two ways.
  const different = theirs.entries.filter(([name, node]) => ours.get(name)?.fingerprint() !== node.fingerprint());
  const base = forget(own.with({ [section]: new Map(different) }), resets).get(section) ?? theirs;
  return own.set({ [section]: merge(base, ours, PROJECT.fields?.[section]) });
}

export function applyIncludes({ root, resets }: YamlDocument, scope: Scope, readFiles: ReadFiles): Node {
  const entries = root.get("include");
  if (!entries) return root;
  validate(entries, INCLUDES);
  let tree = root.set({ include: undefined });
  for (const entry of entries.items) {
    const included = readEntry(entry, scope, readFiles);
    for (const section of ["services", ...RESOURCE_SECTIONS, "models"])
      tree = addSection(tree, included, section, resets);
  }
  return tree;
}
