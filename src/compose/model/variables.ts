import { piecesOf } from "./syntax/template.ts";
import type { Node } from "./yaml/node.ts";

export interface Variable {
  Name: string;
  DefaultValue: string;
  /** What `${NAME:+TEXT}` gives if the variable is set. */
  PresenceValue: string;
  Required: boolean;
}

function* variablesInText(text: string): Generator<Variable> {
  for (const piece of piecesOf(text)) {
    if (piece === null || typeof piece === "string") continue;
    const { name, operator, argument } = piece;
    const argumentOf = (sign: string) => (operator.endsWith(sign) ? argument : "");
    yield {
      Name: name,
      DefaultValue: argumentOf("-"),
      PresenceValue: argumentOf("+"),
      Required: operator.endsWith("?"),
    };
    yield* variablesInText(argument);
  }
}

function usesIn(node: Node): Variable[] {
  if (node.text !== undefined) return [...variablesInText(node.text)];
  return [...node.items, ...node.entries.map(([, child]) => child)].flatMap(usesIn);
}

/** The variables of a tree that was not interpolated, by name. Each has what all its uses say together. */
export function variablesIn(tree: Node): Variable[] {
  const byName = Map.groupBy(usesIn(tree), ({ Name }) => Name);
  return [...byName.keys()].sort().map((Name) => {
    const uses = byName.get(Name) ?? [];
    const first = (key: "DefaultValue" | "PresenceValue") => uses.find((use) => use[key])?.[key] ?? "";
    const Required = uses.some((use) => use.Required);
    return { Name, DefaultValue: first("DefaultValue"), PresenceValue: first("PresenceValue"), Required };
  });
}
