// HCL's values and its conversions. A tuple is a list here, a map is an object, and a number has 64 bits.
import { CubbyError } from "../../base/errors.ts";
import { encodeJson } from "../../base/template/json.ts";
import { errorAt, type Place } from "./syntax.ts";

export type Value = null | boolean | number | string | Value[] | Map<string, Value>;

/** A fault that does not know its place yet. */
export class ValueError extends Error {}

export function refuse(message: string): never {
  throw new ValueError(message);
}

/** Gives the faults of `work` a place, and a subject such as "tags". */
export function at<T>(place: Place, subject: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    const isUnplaced = error instanceof CubbyError && error.code !== "BAD_BAKE_FILE";
    // A RangeError is a text, a list or a chain of references that has grown beyond all bounds.
    if (!(isUnplaced || error instanceof ValueError || error instanceof RangeError)) throw error;
    throw errorAt(place, `${subject && `${subject}: `}${error.message}`, isUnplaced ? error.hint : undefined);
  }
}

export function mismatch(wanted: string, value: Value): never {
  const found = Array.isArray(value) ? "a list" : value instanceof Map ? "an object" : JSON.stringify(value);
  return refuse(`expected ${wanted}, but found ${found}`);
}

/** Without an exponent, and without the error that binary fractions leave in the last digits. */
function formatNumber(value: number): string {
  if (!Number.isFinite(value)) refuse("the result is not a finite number");
  if (Number.isSafeInteger(value)) return String(value);
  return value.toLocaleString("en-US", { useGrouping: false, maximumSignificantDigits: 15 });
}

export function toText(value: Value): string {
  if (typeof value === "object") mismatch("text", value);
  return typeof value === "number" ? formatNumber(value) : String(value);
}

export function toNumber(value: Value): number {
  if (typeof value === "number") return value;
  const isNumeral = typeof value === "string" && /^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i.test(value);
  return isNumeral ? Number(value) : mismatch("a number", value);
}

export function toInteger(value: Value): number {
  return Number.isInteger(toNumber(value)) ? toNumber(value) : mismatch("a whole number", value);
}

export function toBoolean(value: Value): boolean {
  if (value === true || value === "true" || value === "1") return true;
  return value === false || value === "false" || value === "0" ? false : mismatch("true or false", value);
}

export function toList(value: Value): Value[] {
  return Array.isArray(value) ? value : mismatch("a list", value);
}

export function toTexts(value: Value): string[] {
  return toList(value).map(toText);
}

export function toObject(value: Value): Map<string, Value> {
  return value instanceof Map ? value : mismatch("an object", value);
}

/** The items of a list have one type, so one text among them turns numbers and booleans into text. */
export function unify(items: Value[]): Value[] {
  if (!items.some((item) => typeof item === "string")) return items;
  return items.map((item) => (typeof item === "object" ? item : toText(item)));
}

export function distinct(items: Value[]): Value[] {
  return [...new Map(unify(items).map((item) => [toJson(item), item])).values()];
}

const sets = new WeakSet<Value[]>();

/** A set is a sorted list whose items are their own keys. */
export function toSet(value: Value): Value[] {
  const order = (item: Value) => (typeof item === "object" ? toJson(item) : item);
  const set = distinct(toList(value)).sort((one, other) => (order(one) < order(other) ? -1 : 1));
  sets.add(set);
  return set;
}

export function sortedEntries(object: Map<string, Value>): [string, Value][] {
  return [...object].sort(([one], [other]) => (one < other ? -1 : 1));
}

/** What a `for` goes through. */
export function entriesOf(value: Value): [key: Value, item: Value][] {
  if (value instanceof Map) return sortedEntries(value);
  const items = toList(value);
  return items.map((item, index) => [sets.has(items) ? item : index, item]);
}

export function toJson(value: Value): string {
  if (Array.isArray(value)) return `[${value.map(toJson)}]`;
  if (value instanceof Map) return `{${sortedEntries(value).map(([key, item]) => `${toJson(key)}:${toJson(item)}`)}}`;
  return typeof value === "number" ? formatNumber(value) : encodeJson(value, { escapeHtml: true });
}

export function areEqual(one: Value, other: Value): boolean {
  return toJson(one) === toJson(other);
}

export function fromPlain(plain: unknown): Value {
  if (Array.isArray(plain)) return plain.map(fromPlain);
  if (typeof plain !== "object" || plain === null) return (plain ?? null) as Value;
  return new Map(Object.entries(plain).map(([key, item]) => [key, fromPlain(item)]));
}

export function fromJson(text: string): Value {
  try {
    return fromPlain(JSON.parse(text));
  } catch (error) {
    return refuse(`invalid JSON: ${(error as Error).message}`);
  }
}
