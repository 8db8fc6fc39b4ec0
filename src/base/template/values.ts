// Go's kinds of value, as a template sees them.
import { toBytes } from "../bytes.ts";

/** A bigint is Go's int and a number its float64. Null is nil, and undefined is what a map gives for a missing key. */
export type Value = undefined | null | boolean | string | bigint | number | Value[] | GoMap | Struct | Method;

export type Method = (...args: Value[]) => Value;

export abstract class Struct {
  abstract readonly type: string;
  /** Whether its JSON has <, > and & escaped. */
  readonly escapesHtml: boolean = false;
  /** Undefined when there is no such field. */
  abstract field(name: string): Value;
  abstract entries(): [string, Value][];

  toJSON(): unknown {
    return Object.fromEntries(this.entries());
  }
}

export class GoMap extends Map<string, Value> {
  /** What `index` gives for a missing key. */
  readonly zero: Value;

  constructor(entries: [string, Value][], zero?: Value) {
    super(entries.sort(([a], [b]) => (a < b ? -1 : 1)));
    this.zero = zero;
  }

  toJSON(): unknown {
    return Object.fromEntries(this);
  }
}

/** Nil maps and slices are empty in every way, except that their JSON is null. */
export function asNil<T extends GoMap | Value[]>(empty: T): T {
  return Object.defineProperty(empty, "toJSON", { value: () => null });
}

/** A fault of a function's arguments. The evaluator adds the place. */
export class ValueError extends Error {}

export const MOST_OUTPUT = 64 << 20;

/** Called before text of that length is made. */
export function checkLength(length: number): void {
  if (length > MOST_OUTPUT) throw new ValueError(`the output is larger than ${MOST_OUTPUT >> 20} MiB`);
}

export function joinChecked<T>(items: Iterable<T>, separator: string, textOf: (item: T, at: number) => string): string {
  let length = 0;
  return Array.from(items, (item, at) => {
    const text = textOf(item, at);
    length += text.length + separator.length;
    checkLength(length);
    return text;
  }).join(separator);
}

export function typeOf(value: Value): string {
  if (value === undefined || value === null) return "<nil>";
  if (value instanceof Struct) return value.type;
  if (value instanceof GoMap) return value.zero === "" ? "map[string]string" : "map[string]interface {}";
  if (Array.isArray(value)) return value.every((item) => typeof item === "string") ? "[]string" : "[]interface {}";
  if (typeof value === "bigint") return "int";
  if (typeof value === "number") return "float64";
  if (typeof value === "boolean") return "bool";
  return typeof value === "string" ? "string" : "func";
}

export function lengthOf(value: Value): number | undefined {
  if (typeof value === "string") return toBytes(value).length;
  if (Array.isArray(value)) return value.length;
  return value instanceof GoMap ? value.size : undefined;
}

export function isTrue(value: Value): boolean {
  return typeof value === "object" && value !== null ? lengthOf(value) !== 0 : Boolean(value);
}

export function asString(value: Value): string {
  if (typeof value === "string") return value;
  if (value === undefined || value === null) throw new ValueError("invalid value; expected string");
  throw new ValueError(`wrong type for value; expected string; got ${typeOf(value)}`);
}

export function asInteger(value: Value): number {
  if (typeof value === "bigint") return Number(value);
  throw new ValueError(`wrong type for value; expected int; got ${typeOf(value)}`);
}
