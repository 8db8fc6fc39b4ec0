import { dirname } from "node:path";
import { toLongSyntax } from "./long-syntax.ts";
import { deduplicate, forget, merge } from "./merge.ts";
import { PROJECT } from "./schema/project.ts";
import { SERVICE } from "./schema/service.ts";
import { adoptPaths, interpolate, namedPath, type Scope } from "./scope.ts";
import { suggestion, validate } from "./validate.ts";
import type { Node } from "./yaml/node.ts";
import type { YamlDocument } from "./yaml/parse.ts";

const LONGEST_CHAIN = 500;

/** Only the services that are extended get checked, once they are part of the project. */
function readBases(path: string, from: Node, scope: Scope): YamlDocument {
  const { root, resets } = scope.reader.read(path, from).reduce(
    (earlier, { root, resets }) => {
      const merged = merge(forget(earlier.root, resets), interpolate(root, scope), PROJECT);
      return { root: toLongSyntax(deduplicate(merged, PROJECT), scope), resets };
    },
    { root: from.with({}), resets: [] },
  );
  return { root: adoptPaths(root, dirname(path), scope), resets };
}

/** Merges into each service the one that it extends. */
export function applyExtends(document: YamlDocument, scope: Scope): Node {
  const files = new Map<string, YamlDocument>();
  const done = new Map<Node, Node>();

  function extend(name: string, service: Node, home: YamlDocument, chain: Node[]): Node {
    const reference = service.get("extends");
    const known = done.get(service);
    if (!reference || known) return known ?? service;
    validate(reference, SERVICE.fields?.extends);
    if (chain.includes(service)) {
      const cycle = [...chain.slice(chain.indexOf(service)), service].map(
        ({ origin }) => `${origin.key} in ${origin.file}`,
      );
      throw reference.error(`circular reference: ${cycle.join(" extends ")}`);
    }
    if (chain.length > LONGEST_CHAIN) throw reference.error(`more than ${LONGEST_CHAIN} services extend one another`);

    let source = home;
    const file = reference.get("file");
    if (file) {
      const path = namedPath(file, scope);
      source = files.get(path) ?? readBases(path, file, scope);
      files.set(path, source);
    }
    const baseName = String((reference.get("service") ?? reference).value);
    const bases = source.root.get("services");
    const base = bases?.get(baseName);
    if (!base) {
      const hint = suggestion(baseName, bases?.entries.map(([key]) => key) ?? []);
      throw reference.error(`${file?.text ?? "this file"} has no service "${baseName}"`, hint);
    }
    const resets = home.resets
      .filter(([section, key]) => section === "services" && key === name)
      .map((path) => path.slice(2));
    const inherited = forget(extend(baseName, base, source, [...chain, service]), resets);
    const merged = merge(inherited, service, SERVICE).set({ extends: undefined });
    done.set(service, merged);
    return merged;
  }

  return document.root.update("services", (services) =>
    services.map((service, name) => extend(name, service, document, [])),
  );
}
