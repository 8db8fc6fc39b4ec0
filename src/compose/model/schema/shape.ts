// One description of each key serves every stage: what it accepts, how it merges, and what it becomes.
import type { PathBase } from "../syntax/paths.ts";
import type { Kind, Node } from "../yaml/node.ts";

export type Format = "yaml" | "json";

export interface Shape {
  kinds: readonly Kind[];
  /** For a text. */
  choices?: readonly string[];
  pattern?: [pattern: RegExp, description: string];

  /** For a mapping with fixed keys, in the order in which `config` writes them. */
  fields?: Record<string, Shape>;
  required?: readonly string[];
  /** The keys that it takes besides: those that start with "x-" by default. It drops any other. */
  otherKeys?: "none" | "any";
  /** For a mapping whose keys the user chooses. */
  values?: Shape;
  keys?: RegExp;

  /** For a list. */
  items?: Shape;
  unique?: boolean;
  /** A later item takes the place of an earlier one with the same identity. */
  identity?(item: Node): string;

  /** By default mappings merge by key, lists are joined, and other values are replaced. See merge.ts. */
  merge?: "replace" | "as-list" | "as-long" | "same-driver" | "by-subnet";
  /** Turns a short syntax into the long one. */
  long?(node: Node): Node;
  /** Sets defaults and checks the keys against each other, once all files are merged. */
  complete?(node: Node): Node;
  resolve?(node: Node, base: PathBase): Node;
  /** The value in the project. By default it follows from `fields`, `values` or `items`. */
  decode?(node: Node): unknown;
  /** Whether 0, false, "" or [] is a value of its own, and not the same as no value. */
  keepsEmpty?: boolean;
  /** The value that `config` writes, or undefined for none. */
  encode?(value: never, format: Format): unknown;
  /** What JSON has where the project has nothing. YAML leaves out such a mapping while it is empty. */
  jsonDefault?: unknown;
}

export function struct(fields: Record<string, Shape>, rest: Partial<Shape> = {}): Shape {
  return { kinds: ["mapping"], fields, keepsEmpty: true, ...rest };
}

export function mapOf(values: Shape, rest: Partial<Shape> = {}): Shape {
  return { kinds: ["mapping"], values, ...rest };
}

export function listOf(items: Shape, rest: Partial<Shape> = {}): Shape {
  return { kinds: ["list"], items, ...rest };
}

export function kept(shape: Shape): Shape {
  return { ...shape, keepsEmpty: true };
}

/** The shape of a child of `node`, if there is one for it. */
export function childShape(shape: Shape | undefined, node: Node, key: string): Shape | undefined {
  if (node.kind === "list") return shape?.items;
  return shape?.fields && Object.hasOwn(shape.fields, key) ? shape.fields[key] : shape?.values;
}

/** Applies `change` to each node that has a shape, parents first. */
export function rewrite(
  node: Node,
  shape: Shape | undefined,
  change: (node: Node, shape: Shape) => Node | undefined,
): Node {
  if (!shape) return node;
  const changed = change(node, shape) ?? node;
  return changed.map((child, key) => rewrite(child, childShape(shape, changed, key), change));
}
