// Checks a tree against its shape: keys, types and choices.
import { nearestSpelling } from "../../base/spelling.ts";
import { childShape, type Shape } from "./schema/shape.ts";
import type { Kind, Node } from "./yaml/node.ts";

const WORDS: Record<Kind, string> = {
  string: "text",
  integer: "a whole number",
  number: "a number",
  boolean: "true or false",
  null: "empty",
  list: "a list",
  mapping: "a mapping",
};

export function suggestion(word: string, choices: Iterable<string>): string | undefined {
  const near = nearestSpelling(word, choices);
  return near && `Did you mean "${near}"?`;
}

function checkKind(node: Node, kinds: readonly Kind[]): void {
  const { kind, value } = node;
  if (kinds.includes(kind) || (kind === "integer" && kinds.includes("number"))) return;
  if (Number.isInteger(value) && kinds.includes("integer")) return;
  const wanted = kinds.filter((each) => each !== "null").map((each) => WORDS[each]);
  const quotable = kinds.includes("string") && kind !== "list" && kind !== "mapping";
  const hint =
    kind === "null"
      ? "Give it a value, or remove it."
      : quotable
        ? "Put the value in quotes."
        : "Check the indentation.";
  throw node.error(`must be ${wanted.join(" or ")}, but is ${kind === "boolean" ? value : WORDS[kind]}`, hint);
}

function checkText(node: Node, text: string, { choices, pattern }: Shape): void {
  if (choices && !choices.includes(text)) {
    throw node.error(`"${text}" is not one of ${choices.join(", ")}`, suggestion(text, choices));
  }
  if (pattern && !pattern[0].test(text)) throw node.error(`"${text}" is not ${pattern[1]}`);
}

function checkKeys(node: Node, { fields, otherKeys, keys, required = [] }: Shape): void {
  for (const [key, child] of node.entries) {
    if (keys && !keys.test(key)) throw child.error(`invalid name "${key}"`, "Use letters, digits, and . _ or -.");
    if (!fields || Object.hasOwn(fields, key) || otherKeys === "any" || (!otherKeys && key.startsWith("x-"))) continue;
    const general = otherKeys
      ? "Check its indentation."
      : 'Check its indentation, or start a key of your own with "x-".';
    throw child.error("unknown key", suggestion(key, Object.keys(fields)) ?? general);
  }
  const missing = required.find((key) => !node.get(key));
  if (missing) throw node.error(`the key "${missing}" is missing`);
}

function checkUnique(list: Node): void {
  const seen = new Set<string>();
  for (const item of list.items) {
    if (seen.size === seen.add(item.fingerprint()).size)
      throw item.error(`"${item.value}" is listed twice`, "Keep one of the two.");
  }
}

export function validate(node: Node, shape: Shape | undefined): void {
  if (typeof node.value === "number" && !Number.isFinite(node.value)) throw node.error("must be a finite number");
  if (shape) {
    checkKind(node, shape.kinds);
    if (node.text !== undefined) checkText(node, node.text, shape);
    if (node.kind === "mapping") checkKeys(node, shape);
  }
  for (const item of node.items) validate(item, shape?.items);
  for (const [key, child] of node.entries) validate(child, childShape(shape, node, key));
  if (shape?.unique) checkUnique(node);
}
