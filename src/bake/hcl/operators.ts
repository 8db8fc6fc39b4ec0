import { nearestSpelling } from "../../base/spelling.ts";
import { areEqual, mismatch, refuse, toBoolean, toInteger, toNumber, toText, type Value } from "./values.ts";

type Operator = (left: Value, right: Value) => Value;

function numeric(operate: (left: number, right: number) => Value): Operator {
  return (left, right) => operate(toNumber(left), toNumber(right));
}

export const OPERATORS = {
  "||": (left, right) => toBoolean(left) || toBoolean(right),
  "&&": (left, right) => toBoolean(left) && toBoolean(right),
  "==": areEqual,
  "!=": (left, right) => !areEqual(left, right),
  "<": numeric((left, right) => left < right),
  "<=": numeric((left, right) => left <= right),
  ">": numeric((left, right) => left > right),
  ">=": numeric((left, right) => left >= right),
  "+": numeric((left, right) => left + right),
  "-": numeric((left, right) => left - right),
  "*": numeric((left, right) => left * right),
  "/": numeric((left, right) => left / right),
  "%": numeric((left, right) => (right === 0 ? left : left % right)),
} satisfies Record<string, Operator>;

export function lookUp(collection: Value, key: Value): Value | undefined {
  if (collection instanceof Map) return collection.get(toText(key));
  return Array.isArray(collection) ? collection[toInteger(key)] : mismatch("a list or an object", collection);
}

export function index(collection: Value, key: Value): Value {
  const item = lookUp(collection, key);
  if (item !== undefined) return item;
  if (!(collection instanceof Map)) refuse(`the list has no item ${key}`);
  const near = nearestSpelling(toText(key), collection.keys());
  return refuse(`the object has no attribute "${key}"${near ? `. Did you mean "${near}"?` : ""}`);
}
