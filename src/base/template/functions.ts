// Go's built-in template functions, then Docker's.
import { fromBytes, toBytes } from "../bytes.ts";
import { encodeJson } from "./json.ts";
import { show, sprint, sprintf } from "./printf.ts";
import {
  asInteger,
  asString,
  checkLength,
  GoMap,
  isTrue,
  joinChecked,
  lengthOf,
  type Method,
  Struct,
  typeOf,
  type Value,
  ValueError,
} from "./values.ts";

/** The least and the most arguments, and the work. */
export type TemplateFunction = [number, number, Method];

const MOST_PARTS = 1 << 20;

function refuse(problem: string): never {
  throw new ValueError(problem);
}

function isNil(value: Value): value is null | undefined {
  return value === undefined || value === null;
}

function equals(a: Value, b: Value): boolean {
  if (isNil(a) || isNil(b)) return isNil(a) && isNil(b);
  if (typeof a !== typeof b) refuse("incompatible types for comparison");
  return typeof a === "object" ? refuse(`non-comparable type ${typeOf(a)}`) : a === b;
}

function less(a: Value, b: Value): boolean {
  if (![a, b].every((value) => ["string", "bigint", "number"].includes(typeof value)))
    refuse("invalid type for comparison");
  if (typeof a !== typeof b) refuse("incompatible types for comparison");
  return typeof a === "string" ? Buffer.compare(toBytes(a), toBytes(asString(b))) < 0 : (a as number) < (b as number);
}

function position(value: Value, most: number): number {
  if (typeof value !== "bigint") refuse(`cannot index slice/array with type ${typeOf(value)}`);
  return value < 0 || value > most ? refuse(`index out of range: ${value}`) : Number(value);
}

function index(item: Value, key: Value): Value {
  if (item instanceof GoMap) {
    if (typeof key !== "string") refuse(`value has type ${typeOf(key)}; should be string`);
    return item.has(key) ? item.get(key) : item.zero;
  }
  if (Array.isArray(item)) return item[position(key, item.length - 1)];
  if (typeof item !== "string")
    refuse(isNil(item) ? "index of untyped nil" : `can't index item of type ${typeOf(item)}`);
  const bytes = toBytes(item);
  return BigInt(bytes.readUInt8(position(key, bytes.length - 1)));
}

function slice(item: Value, ...bounds: Value[]): Value {
  if (typeof item !== "string" && !Array.isArray(item))
    refuse(isNil(item) ? "slice of untyped nil" : `can't slice item of type ${typeOf(item)}`);
  if (bounds.length > 3) refuse(`too many slice indexes: ${bounds.length}`);
  if (bounds.length === 3 && typeof item === "string") refuse("cannot 3-index slice a string");
  const length = lengthOf(item) ?? 0;
  const [from = 0, to = length] = bounds.map((bound) => position(bound, length));
  if (from > to) refuse(`invalid slice index: ${from} > ${to}`);
  return typeof item === "string" ? fromBytes(toBytes(item).subarray(from, to)) : item.slice(from, to);
}

function hex(code: number, digits: number): string {
  return code.toString(16).toUpperCase().padStart(digits, "0");
}

const ENTITIES: Record<string, string> = { "<": "&lt;", ">": "&gt;", "&": "&amp;", '"': "&#34;", "'": "&#39;" };

function escaper(pattern: RegExp, replace: (character: string) => string): TemplateFunction {
  const run: Method = (...args) => {
    const text = sprint(args.map((arg) => arg ?? "<no value>"));
    checkLength(text.length * 12);
    return text.replace(pattern, replace);
  };
  return [0, Infinity, run];
}

function split(text: string, separator: string): string[] {
  const parts = separator ? text.split(separator, MOST_PARTS + 1) : [...text.slice(0, 2 * MOST_PARTS + 2)];
  return parts.length > MOST_PARTS ? refuse(`more than ${MOST_PARTS} parts`) : parts;
}

function join(list: Value, separator: Value): string {
  if (isNil(list)) return "";
  if (!Array.isArray(list) && !(list instanceof GoMap)) refuse(`expected slice, got ${typeOf(list)}`);
  return joinChecked(list.values(), asString(separator), (item) => show(item));
}

function pad(text: Value, before: Value, after: Value): string {
  const [left, right] = [asInteger(before), asInteger(after)];
  if (asString(text) === "") return "";
  if (left < 0 || right < 0) refuse("strings: negative Repeat count");
  checkLength(left + right + asString(text).length);
  return " ".repeat(left) + asString(text) + " ".repeat(right);
}

function truncate(text: Value, length: Value): Value {
  const bytes = toBytes(asString(text));
  if (asInteger(length) < 0) refuse(`slice bounds out of range [:${length}]`);
  return fromBytes(bytes.subarray(0, asInteger(length)));
}

function json(value: Value): string {
  if (typeof value === "string") checkLength(value.length * 6);
  return encodeJson(value, { escapeHtml: value instanceof Struct && value.escapesHtml });
}

export const FUNCTIONS: Record<string, TemplateFunction> = {
  not: [1, 1, (value) => !isTrue(value)],
  eq: [
    1,
    Infinity,
    (a, ...rest) => (rest.length ? rest.some((b) => equals(a, b)) : refuse("missing argument for comparison")),
  ],
  ne: [2, 2, (a, b) => !equals(a, b)],
  lt: [2, 2, less],
  le: [2, 2, (a, b) => !less(b, a)],
  gt: [2, 2, (a, b) => less(b, a)],
  ge: [2, 2, (a, b) => !less(a, b)],
  len: [
    1,
    1,
    (item) => BigInt(lengthOf(item) ?? refuse(`len of ${isNil(item) ? "nil pointer" : `type ${typeOf(item)}`}`)),
  ],
  index: [1, Infinity, (item, ...keys) => keys.reduce(index, item)],
  slice: [1, Infinity, slice],
  call: [1, Infinity, (target) => refuse(`non-function of type ${typeOf(target)}`)],
  print: [0, Infinity, (...args) => sprint(args)],
  println: [0, Infinity, (...args) => `${joinChecked(args, " ", (arg) => show(arg))}\n`],
  printf: [1, Infinity, (format, ...args) => sprintf(asString(format), args)],
  html: escaper(/[<>&"'\0]/g, (character) => ENTITIES[character] ?? "\ufffd"),
  js: escaper(/[\\'"<>&=]|(?![ \x7f])[\p{C}\p{Z}]/gu, (character) =>
    "\\'\"".includes(character) ? `\\${character}` : `\\u${hex(character.codePointAt(0) ?? 0, 4)}`,
  ),
  urlquery: escaper(/[^\w.~-]/gu, (character) =>
    character === " " ? "+" : Array.from(toBytes(character), (byte) => `%${hex(byte, 2)}`).join(""),
  ),

  json: [1, 1, json],
  split: [2, 2, (text, separator) => split(asString(text), asString(separator))],
  join: [2, 2, join],
  title: [1, 1, (text) => asString(text).replace(/(?<![\p{L}\p{N}_])\p{Ll}/gu, (letter) => letter.toUpperCase())],
  lower: [1, 1, (text) => asString(text).toLowerCase()],
  upper: [1, 1, (text) => asString(text).replace(/[^ß]+/g, (run) => run.toUpperCase())],
  pad: [3, 3, pad],
  truncate: [2, 2, truncate],
};

export function isFunction(name: string): boolean {
  return name === "and" || name === "or" || Object.hasOwn(FUNCTIONS, name);
}
