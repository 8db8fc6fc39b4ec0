// The conditions that narrow a list, a prune or a stream of events.
import { CubbyError } from "../base/errors.ts";
import { parseTime } from "../base/time.ts";

/** The values given for each name, as in the API's `filters` parameter. */
export type Filters = Readonly<Record<string, readonly string[] | undefined>>;

/** For each name, what turns one value into a test. It throws if the value is bad. */
export type FilterTests<T> = Record<string, (value: string) => (item: T) => boolean>;

export function checkFilterNames(filters: Filters, known: readonly string[]): void {
  const unknown = Object.keys(filters).find((name) => !known.includes(name));
  if (unknown === undefined) return;
  throw new CubbyError("BAD_FILTER", `invalid filter '${unknown}'`, {
    hint: `Use one of: ${known.toSorted().join(", ")}.`,
  });
}

/** An item must pass every name, by any one of its values. Labels must all hold. */
export function compileFilters<T>(filters: Filters | undefined, tests: FilterTests<T>): (item: T) => boolean {
  checkFilterNames(filters ?? {}, Object.keys(tests));
  const conditions = Object.entries(tests).flatMap(([name, compile]) => {
    const checks = filters?.[name]?.map((value) => compile(value)) ?? [];
    if (name === "label" || name === "label!" || checks.length === 0) return checks;
    return [(item: T) => checks.some((check) => check(item))];
  });
  return (item) => conditions.every((condition) => condition(item));
}

export function hasFilters(filters: Filters = {}): boolean {
  return Object.values(filters).some((values) => values?.length);
}

export function omitFilters(filters: Filters | undefined, ...names: string[]): Filters {
  return Object.fromEntries(Object.entries(filters ?? {}).filter(([name]) => !names.includes(name)));
}

/** `value` is KEY or KEY=VALUE. */
export function hasLabel(labels: Record<string, string> | null | undefined, value: string): boolean {
  const [key = "", ...rest] = value.split("=");
  if (!labels || !Object.hasOwn(labels, key)) return false;
  return rest.length === 0 || labels[key] === rest.join("=");
}

export function parseBooleanFilter(name: string, value: string): boolean {
  if (/^(?:true|1|false|0)$/i.test(value)) return /^[t1]/i.test(value);
  throw new CubbyError("BAD_FILTER", `invalid filter '${name}=${value}'`, { hint: "Give true or false." });
}

export type PatternFilter = (value: string) => (text: string) => boolean;

/** The test for "name" and "id" values. Regular expressions take long to load, and a plain word needs none. */
export async function patternFilterFor({ name = [], id = [] }: Filters = {}): Promise<PatternFilter> {
  const needed = [...name, ...id].some((value) => /[^\w/:-]/.test(value));
  return needed ? (await import("../base/pattern.ts")).patternFilter : (value) => (text) => text.includes(value);
}

export interface Prunable {
  created: string;
  labels?: Record<string, string> | null;
}

/** The filters that every prune takes: "label", "label!" and "until". */
export function pruneFilter(filters: Filters | undefined): (item: Prunable) => boolean {
  return compileFilters<Prunable>(filters, {
    label: (value) => (item) => hasLabel(item.labels, value),
    "label!": (value) => (item) => !hasLabel(item.labels, value),
    until(value) {
      const milliseconds = Number(parseTime(value)) / 1e6;
      return (item) => Date.parse(item.created) < milliseconds;
    },
  });
}
