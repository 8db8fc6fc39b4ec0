// A block with a matrix stands for one target for each combination.
import { evaluate, type Scope, withLocals } from "./hcl/evaluate.ts";
import { product } from "./hcl/functions/collections.ts";
import { type Block, errorAt } from "./hcl/syntax.ts";
import { at, sortedEntries, toList, toObject, toText } from "./hcl/values.ts";

export interface Instance {
  name: string;
  block: Block;
  /** Has the values of its combination. */
  scope: Scope;
}

function scopesOf(block: Block, scope: Scope): Scope[] {
  const matrix = block.attributes.get("matrix");
  if (!matrix) return [scope];
  if (block.type === "group") throw errorAt(matrix.place, "matrix is not supported for groups");
  return at(matrix.place, "matrix", () => {
    // The first key changes fastest.
    const axes = sortedEntries(toObject(evaluate(matrix, scope))).reverse();
    const combinations = product(axes.map(([, values]) => toList(values)));
    return combinations.map((values) => withLocals(scope, new Map(values.map((value, at) => [axes[at]?.[0], value]))));
  });
}

export function instancesOf(block: Block, outer: Scope): Instance[] {
  const naming = block.attributes.get("name");
  const { place } = naming ?? block;
  if (naming && !block.attributes.has("matrix")) throw errorAt(place, "name requires matrix");
  const names = new Set<string>();
  return scopesOf(block, outer).map((scope) => {
    const name = naming ? at(place, "name", () => toText(evaluate(naming, scope))) : String(block.labels);
    if (!/^[\w-]+$/.test(name))
      throw errorAt(place, `invalid name "${name}"`, "Use letters, digits, _ and -, or call sanitize.");
    if (names.has(name))
      throw errorAt(place, `duplicate name "${name}"`, "Put each key of the matrix into the attribute name.");
    names.add(name);
    return { name, block, scope };
  });
}
