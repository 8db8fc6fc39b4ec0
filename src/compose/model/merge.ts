// How a later file, or a service that extends another, changes what came before.
import { asList } from "./schema/collections.ts";
import { textOf } from "./schema/scalars.ts";
import { childShape, rewrite, type Shape } from "./schema/shape.ts";
import type { Node } from "./yaml/node.ts";

/** Removes the keys that `!reset` and `!override` marked. */
export function forget(node: Node, paths: string[][]): Node {
  return paths.reduce((tree, [key, ...rest]) => {
    if (key === undefined || !tree.get(key)) return tree;
    return rest.length === 0 ? tree.set({ [key]: undefined }) : tree.update(key, (child) => forget(child, [rest]));
  }, node);
}

/** A mapping becomes a sorted list of NAME=VALUE. */
function itemsOf(node: Node): Node[] {
  const pairs = node.entries.flatMap(([key, child]) => {
    const values = child.kind === "list" ? child.items : [child];
    const nested = values.find(({ kind }) => kind === "mapping");
    if (nested) throw nested.error("must be text, but is a mapping", "Put the value in quotes.");
    return values.map((item) => item.with(item.value === null ? key : `${key}=${textOf(item)}`));
  });
  return [...asList(node).items, ...pairs.sort((one, other) => (textOf(one) < textOf(other) ? -1 : 1))];
}

function join(base: Node[], added: Node[]): Node[] {
  const seen = new Set(base.map((item) => item.fingerprint()));
  return [...base, ...added.filter((item) => seen.size < seen.add(item.fingerprint()).size)];
}

/** The later pools take the place of the earlier ones, but one with the same subnet keeps its other keys. */
function mergePools(base: Node, later: Node): Node {
  return later.map((pool) => {
    const same = base.items.find((each) => each.get("subnet")?.text === pool.get("subnet")?.text);
    return same ? merge(same, pool, undefined) : pool;
  });
}

function mergeAlike(base: Node, later: Node, shape: Shape | undefined): Node {
  if (later.value === null) return base;
  if (base.kind !== "mapping" && base.kind !== "list") return later;
  if (later.kind !== base.kind) {
    throw later.error(
      `must be a ${base.kind}, to merge with the one at ${base.origin.file}:${base.origin.line}`,
      "Or mark it with !override.",
    );
  }
  if (base.kind === "list") return later.with(join(base.items, later.items));
  const entries = new Map(base.entries);
  for (const [key, child] of later.entries) {
    const earlier = entries.get(key);
    entries.set(key, earlier ? merge(earlier, child, childShape(shape, base, key)) : child);
  }
  return later.with(entries);
}

export function merge(base: Node, later: Node, shape: Shape | undefined): Node {
  switch (shape?.merge) {
    case "replace":
      return later;
    case "as-list":
      return later.with(join(itemsOf(base), itemsOf(later)));
    case "as-long":
      // An empty `networks:` stays, for the validation to refuse.
      if (later.value === null && shape.values) return later;
      return mergeAlike(shape.long?.(base) ?? base, shape.long?.(later) ?? later, shape);
    case "by-subnet":
      return mergePools(base, later);
    case "same-driver": {
      if (later.value === null) return later;
      const [one, other] = [base.get("driver"), later.get("driver")];
      return one && other && one.value !== other.value ? later : mergeAlike(base, later, shape);
    }
    default:
      return mergeAlike(base, later, shape);
  }
}

/** Of the items of a list that stand for the same thing, the last one counts, in the place of the first. */
export function deduplicate(tree: Node, treeShape: Shape): Node {
  return rewrite(tree, treeShape, (node, { identity }) => {
    if (!identity || node.kind !== "list") return node;
    return node.with([...new Map(node.items.map((item) => [identity(item), item])).values()]);
  });
}
