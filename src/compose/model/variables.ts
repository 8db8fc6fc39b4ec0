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

/** Each use of a variable in a tree that was not interpolated. */
export function variablesIn(node: Node): Variable[] {
  if (node.text !== undefined) return [...variablesInText(node.text)];
  return [...node.items, ...node.entries.map(([, child]) => child)].flatMap(variablesIn);
}
