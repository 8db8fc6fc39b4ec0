import { CubbyError } from "../../base/errors.ts";

/** The values given for each key. */
export type Filters = Map<string, string[]>;

export function parseFilters(texts: string[], known: string[]): Filters {
  const filters: Filters = new Map();
  for (const text of texts.filter((text) => text !== "")) {
    const equals = text.indexOf("=");
    if (equals < 0) {
      const message = `invalid argument "${text}" for --filter: bad format of filter (expected name=value)`;
      throw new CubbyError("BAD_FILTER", message, { exitCode: 125 });
    }
    const key = text.slice(0, equals).trim().toLowerCase();
    if (!known.includes(key)) {
      throw new CubbyError("BAD_FILTER", `invalid filter '${key}'`, {
        hint: `Use one of: ${known.toSorted().join(", ")}.`,
      });
    }
    filters.set(key, [...(filters.get(key) ?? []), text.slice(equals + 1).trim()]);
  }
  return filters;
}

/** An item must pass every key, by any one of its values. Labels must all hold. */
export function compileFilters<T>(
  texts: string[],
  tests: Record<string, (value: string) => (item: T) => boolean>,
): (item: T) => boolean {
  const filters = parseFilters(texts, Object.keys(tests));
  const conditions = Object.entries(tests).flatMap(([key, compile]) => {
    const checks = filters.get(key)?.map((value) => compile(value)) ?? [];
    if (key === "label" || key === "label!" || checks.length === 0) return checks;
    return [(item: T) => checks.some((check) => check(item))];
  });
  return (item) => conditions.every((condition) => condition(item));
}

/** `value` is KEY or KEY=VALUE. */
export function hasLabel(labels: Record<string, string> | null | undefined, value: string): boolean {
  const [key = "", ...rest] = value.split("=");
  if (!labels || !Object.hasOwn(labels, key)) return false;
  return rest.length === 0 || labels[key] === rest.join("=");
}

export function parseBooleanFilter(key: string, value: string): boolean {
  if (/^(?:true|1|false|0)$/i.test(value)) return /^[t1]/i.test(value);
  throw new CubbyError("BAD_FILTER", `invalid filter '${key}=${value}'`, { hint: "Give true or false." });
}

export type PatternFilter = (value: string) => (text: string) => boolean;

/** The test for the names and ids among `texts`. Regular expressions take long to load, and a plain word needs none. */
export async function patternFilterFor(texts: string[]): Promise<PatternFilter> {
  const needed = texts.some((text) => /^\s*(?:name|id)\s*=.*[^\w/:-]/is.test(text));
  return needed ? (await import("./pattern.ts")).patternFilter : (value) => (text) => text.includes(value);
}
