// Several files become one tree in the long syntax, with its defaults.
import { warnOnce } from "../../base/diagnostics.ts";
import { applyExtends } from "./extends.ts";
import { applyIncludes } from "./include.ts";
import { toLongSyntax } from "./long-syntax.ts";
import { deduplicate, forget, merge } from "./merge.ts";
import { PROJECT } from "./schema/project.ts";
import { rewrite } from "./schema/shape.ts";
import { interpolate, type Scope } from "./scope.ts";
import { validate } from "./validate.ts";
import { Node } from "./yaml/node.ts";
import type { YamlDocument } from "./yaml/parse.ts";

function addDocument(earlier: Node, { root, resets }: YamlDocument, scope: Scope, including: string[]): Node {
  if (root.kind !== "mapping") throw root.error("the top level must be a mapping", 'Start the file with "services:".');
  const included = applyIncludes({ root: interpolate(root, scope), resets }, scope, (paths, inner, from) => {
    const repeated = paths.find((path) => including.includes(path));
    if (repeated)
      throw from.error(
        `include cycle: ${[...including.slice(including.indexOf(repeated)), repeated].join(" includes ")}`,
      );
    return withOwnVariables(readFiles(paths, inner, including, from), inner);
  });
  const extended = applyExtends({ root: included, resets }, scope);
  const merged = deduplicate(merge(forget(earlier, resets), extended, PROJECT), PROJECT);
  if (scope.validates) validate(merged, PROJECT);
  if (merged.get("version")) warnOnce(`${root.origin.file}: the attribute \`version\` is obsolete, and is ignored`);
  return toLongSyntax(merged.set({ version: undefined }), scope);
}

/** An included project has variables of its own, from which `- NAME` takes its value. */
function withOwnVariables(tree: Node, { environment }: Scope): Node {
  const withValue = (item: Node) =>
    environment[item.text ?? ""] === undefined ? item : item.with(`${item.text}=${environment[item.text ?? ""]}`);
  const change = (service: Node) =>
    service.update("environment", (node) => (node.kind === "list" ? node.map(withValue) : node));
  return tree.update("services", (services) => services.map(change));
}

/** `including` are the files that led here, and `from` is the entry of the last one. */
export function readFiles(paths: string[], scope: Scope, including: string[] = [], from?: Node): Node {
  let tree = new Node(new Map(), { file: paths[0] ?? "", line: 1, key: "" });
  for (const path of paths) {
    for (const document of scope.reader.read(path, from))
      tree = addDocument(tree, document, scope, [...including, path]);
  }
  return rewrite(tree, PROJECT, (node, shape) => shape.complete?.(node));
}
