// The syntax tree of HCL, which its native and its JSON form both become.
import { CubbyError } from "../../base/errors.ts";

export interface Place {
  file: string;
  line: number;
}

/** `for KEY, VALUE in COLLECTION` */
export interface Loop {
  key: string | undefined;
  value: string;
  collection: Expression;
}

export type Step =
  | { kind: "attribute"; name: string }
  | { kind: "index"; key: Expression }
  /** Applies its steps to each item. */
  | { kind: "splat"; steps: Step[] };

export type Form =
  | { kind: "literal"; value: string | number | boolean | null }
  | { kind: "template"; parts: Expression[] }
  /** The text of a list's items, which is how a template repeats. */
  | { kind: "join"; list: Expression }
  | { kind: "variable"; name: string }
  | { kind: "traversal"; source: Expression; steps: Step[] }
  | { kind: "call"; name: string; args: Expression[]; expandsLast: boolean }
  | { kind: "list"; items: Expression[] }
  | { kind: "object"; entries: [key: Expression, value: Expression][] }
  | { kind: "unary"; operator: string; operand: Expression }
  | { kind: "binary"; operator: string; left: Expression; right: Expression }
  | { kind: "conditional"; condition: Expression; ifTrue: Expression; ifFalse: Expression }
  /** With a key it makes an object. */
  | { kind: "for"; loop: Loop; key?: Expression; value: Expression; groups?: boolean; condition?: Expression };

export type Expression = Form & { place: Place };

export interface Body {
  attributes: Map<string, Expression>;
  blocks: Block[];
}

export interface Block extends Body {
  type: string;
  labels: string[];
  place: Place;
}

export function errorAt({ file, line }: Place, message: string, hint?: string): CubbyError {
  return new CubbyError("BAD_BAKE_FILE", `${file}:${line}: ${message}`, { hint });
}

export function literal(value: string | number | boolean | null, place: Place): Expression {
  return { kind: "literal", value, place };
}
