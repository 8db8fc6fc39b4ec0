// The tree of a parsed template.
import { CubbyError } from "../errors.ts";
import type { Value } from "./values.ts";

/** Where a piece is in the source, and its text, for errors. */
export interface Place {
  at: number;
  text: string;
}

export type Operand = Place & { fields: string[] } & (
    | { kind: "dot" }
    | { kind: "constant"; value: Value }
    | { kind: "variable"; name: string }
    | { kind: "function"; name: string }
    | { kind: "group"; pipeline: Pipeline }
  );

export interface Call extends Place {
  head: Operand;
  args: Operand[];
}

export interface Pipeline extends Place {
  variables: string[];
  /** `=` rather than `:=`. */
  assigns: boolean;
  calls: Call[];
}

export interface Branch {
  kind: "if" | "with" | "range";
  pipeline: Pipeline;
  body: Node[];
  otherwise: Node[];
}

export type Node =
  | Branch
  | { kind: "text"; text: string }
  | { kind: "action"; pipeline: Pipeline }
  | { kind: "break" | "continue" }
  | ({ kind: "template"; name: string; pipeline: Pipeline | undefined } & Place);

export function lineOf(source: string, at: number): number {
  return source.slice(0, at).split("\n").length;
}

export function syntaxError(source: string, at: number, problem: string): CubbyError {
  return new CubbyError("TEMPLATE_SYNTAX", `template parsing error: template: :${lineOf(source, at)}: ${problem}`);
}
