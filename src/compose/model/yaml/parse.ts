// Text to trees, with aliases and merge keys expanded, and with `!reset` and `!override` set aside.
import * as yaml from "yaml";
import { readDocuments } from "./dialect.ts";
import { errorAt, Node, type Origin } from "./node.ts";
import { resolveScalar, type Scalar } from "./scalars.ts";

export interface YamlDocument {
  root: Node;
  /** The keys whose earlier values are to be forgotten. */
  resets: string[][];
}

/** What aliases may add to a file, counted in values. A long text counts as several. */
const MOST_ALIASED = 300_000;
const DEEPEST = 200;
const STANDARD_TAG = "tag:yaml.org,2002:";

function scalarOf({ source = "", tag, type }: yaml.Scalar): Scalar {
  if (tag === `${STANDARD_TAG}binary`) return Buffer.from(source, "base64").toString();
  if (tag?.startsWith(STANDARD_TAG)) return tag.endsWith(":str") ? source : resolveScalar(source);
  return type === "PLAIN" && !tag ? resolveScalar(source) : source;
}

class Expander {
  readonly resets: string[][] = [];
  readonly #targets: Map<yaml.Alias, unknown>;
  readonly #lineOf: (node: unknown) => number | undefined;
  readonly #open = new Set<unknown>();
  /** The outermost alias that is being expanded. */
  #alias: Origin | undefined;
  #aliased = 0;

  constructor(targets: Map<yaml.Alias, unknown>, lineOf: (node: unknown) => number | undefined) {
    this.#targets = targets;
    this.#lineOf = lineOf;
  }

  /** Undefined for a value that is reset. */
  expand(source: unknown, origin: Origin, path: string[]): Node | undefined {
    if (yaml.isAlias(source)) return this.#follow(source, origin, path);
    if (!yaml.isNode(source)) return new Node(null, origin);
    if (this.#alias) this.#charge(this.#alias, source);
    if (source.tag === "!reset" || source.tag === "!override") this.resets.push(path);
    if (source.tag === "!reset") return undefined;
    if (yaml.isScalar(source)) return new Node(scalarOf(source), origin);
    if (this.#open.size > DEEPEST) throw errorAt({ ...origin, key: "" }, `values nest more than ${DEEPEST} deep`);
    this.#open.add(source);
    const value = yaml.isMap(source)
      ? this.#mapping(source, origin, path)
      : this.#list((source as yaml.YAMLSeq).items, origin, path);
    this.#open.delete(source);
    return new Node(value, origin);
  }

  #charge(alias: Origin, source: yaml.Node): void {
    this.#aliased += 1 + (yaml.isScalar(source) ? (source.source?.length ?? 0) >> 6 : 0);
    if (this.#aliased <= MOST_ALIASED) return;
    throw errorAt(alias, `aliases expand to more than ${MOST_ALIASED} values`, "Nest fewer aliases in one another.");
  }

  #follow(alias: yaml.Alias, origin: Origin, path: string[]): Node | undefined {
    const target = this.#targets.get(alias);
    if (!target) throw errorAt(origin, `unknown anchor "${alias.source}"`, `Define &${alias.source} above this line.`);
    if (this.#open.has(target)) throw errorAt(origin, `the anchor "${alias.source}" contains itself`);
    const outer = this.#alias;
    this.#alias ??= origin;
    const node = this.expand(target, origin, path);
    this.#alias = outer;
    return node;
  }

  #list(items: unknown[], { file, line, key }: Origin, path: string[]): Node[] {
    return items.flatMap((item, index) => {
      const origin = { file, line: this.#lineOf(item) ?? line, key: `${key}[${index}]` };
      return this.expand(item, origin, path.at(-1) === "<<" ? path : [...path, "[]"]) ?? [];
    });
  }

  #mapping({ items }: yaml.YAMLMap, parent: Origin, path: string[]): Map<string, Node> {
    const entries = new Map<string, Node>();
    const lines = new Map<string, number>();
    let merged: Node | undefined;
    for (const pair of items) {
      const place = { ...parent, line: this.#lineOf(pair.key) ?? parent.line };
      const key = this.#keyOf(pair.key, place);
      const isMerge = key === "<<" && yaml.isScalar(pair.key) && pair.key.type === "PLAIN";
      const origin = isMerge ? place : { ...place, key: parent.key ? `${parent.key}.${key}` : key };
      if (lines.has(key)) {
        throw errorAt(place, `the key "${key}" is already defined at line ${lines.get(key)}`, "Keep one of the two.");
      }
      lines.set(key, place.line);
      const node = this.expand(pair.value, origin, [...path, key]);
      if (isMerge) merged = node;
      else if (node) entries.set(key, node);
    }
    for (const source of merged?.kind === "list" ? merged.items : merged ? [merged] : []) {
      if (source.kind !== "mapping") throw source.error("<< takes a mapping, or a list of mappings");
      for (const [key, node] of source.entries) if (!entries.has(key)) entries.set(key, node);
    }
    return entries;
  }

  #keyOf(source: unknown, place: Origin): string {
    const key = yaml.isAlias(source) ? this.#targets.get(source) : source;
    if (!yaml.isScalar(key)) throw errorAt(place, "a key must be text", "Quote a value that starts with { or [.");
    const value = scalarOf(key);
    if (typeof value === "string") return value;
    throw errorAt(place, `the key ${key.source} is not text`, `Write it as "${key.source}".`);
  }
}

export function parseYaml(text: string, file: string): YamlDocument[] {
  const { documents, lineAt } = readDocuments(text, file);
  const anchors = new Map<string, unknown>();
  const targets = new Map<yaml.Alias, unknown>();
  const lineOf = (node: unknown) => (yaml.isNode(node) && node.range ? lineAt(node.range[0]) : undefined);
  const expander = new Expander(targets, lineOf);
  return documents.map((document) => {
    yaml.visit(document, {
      Node(_key, node) {
        if (yaml.isAlias(node)) targets.set(node, anchors.get(node.source));
        else if (node.anchor) anchors.set(node.anchor, node);
      },
    });
    const origin = { file, line: lineOf(document.contents) ?? 1, key: "" };
    const root = expander.expand(document.contents, origin, []) ?? new Node(null, origin);
    return { root, resets: expander.resets.splice(0).map((path) => path.filter((key) => key !== "<<")) };
  });
}
