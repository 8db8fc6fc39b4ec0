// Reads JSON that nobody vouches for into a typed value, the way Go reads it for Docker: names match in any letter
// case, unknown fields are dropped, and null stands for a missing field or a zero value.
import { CubbyError } from "./errors.ts";

/** `path` names the value in an error, as in HostConfig.Binds[0]. */
export type Shape<T> = (value: unknown, path: string) => T;

function mismatch(path: string, expected: string): never {
  throw new CubbyError("BAD_VALUE", `invalid ${path}: it must be ${expected}`, { hint: "Correct that field." });
}

function entriesOf(value: unknown, path: string): [string, unknown][] {
  if (value === null || value === undefined) return [];
  return typeof value === "object" && !Array.isArray(value) ? Object.entries(value) : mismatch(path, "an object");
}

/** May hold NUL, which no name or path can. */
export const freeText: Shape<string> = (value, path) =>
  typeof value === "string" ? value : value === null || value === undefined ? "" : mismatch(path, "a string");

export const text: Shape<string> = (value, path) => {
  const given = freeText(value, path);
  return given.includes("\0") ? mismatch(path, "free of NUL characters") : given;
};

export const boolean: Shape<boolean> = (value, path) =>
  typeof value === "boolean" ? value : mismatch(path, "true or false");

export const integer: Shape<number> = (value, path) =>
  Number.isInteger(value) ? (value as number) : mismatch(path, "a whole number");

export function oneOf<const Choice extends string>(...choices: Choice[]): Shape<Choice> {
  return (value, path) =>
    choices.includes(value as Choice) ? (value as Choice) : mismatch(path, choices.filter(Boolean).join(" or "));
}

export function listOf<T>(item: Shape<T>): Shape<T[]> {
  return (value, path) => {
    const items = value ?? [];
    return Array.isArray(items)
      ? items.map((each, index) => item(each, `${path}[${index}]`))
      : mismatch(path, "a list");
  };
}

export function mapOf<T>(item: Shape<T>): Shape<Record<string, T>> {
  return (value, path) =>
    Object.fromEntries(
      entriesOf(value, path).map(([key, each]) => [key, item(each, `${path}[${JSON.stringify(key)}]`)]),
    );
}

type Fields = Record<string, Shape<unknown>>;

export function objectOf<F extends Fields>(fields: F): Shape<{ [Name in keyof F]?: ReturnType<F[Name]> }> {
  const nameOf = (key: string): string | undefined =>
    Object.hasOwn(fields, key) ? key : Object.keys(fields).find((name) => name.toLowerCase() === key.toLowerCase());
  return (value, path) => {
    const result: Record<string, unknown> = {};
    for (const [key, given] of entriesOf(value, path)) {
      const name = given === null || given === undefined ? undefined : nameOf(key);
      if (name) result[name] = fields[name]?.(given, `${path}.${name}`);
    }
    return result as { [Name in keyof F]?: ReturnType<F[Name]> };
  };
}

export const texts = listOf(text);
export const pairs = mapOf(freeText);

/** Clients written in Go send 0, false, "" or an empty list or map for all that they do not ask for. */
export function isZero(value: unknown): boolean {
  return typeof value === "object" && value !== null ? Object.keys(value).length === 0 : !value;
}

export function withoutZeros<T extends object>(fields: T): Partial<T> {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => !isZero(value))) as Partial<T>;
}
