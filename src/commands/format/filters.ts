import { CubbyError } from "../../base/errors.ts";
import * as engine from "../../engine/filters.ts";

/** The values of `--filter`, each NAME=VALUE. The operation checks the names. */
export function parseFilterFlags(texts: string[]): engine.Filters {
  const filters = new Map<string, string[]>();
  for (const text of texts.filter((text) => text !== "")) {
    const equals = text.indexOf("=");
    if (equals < 0) {
      const message = `invalid argument "${text}" for --filter: bad format of filter (expected name=value)`;
      throw new CubbyError("BAD_FILTER", message, { exitCode: 125 });
    }
    const name = text.slice(0, equals).trim().toLowerCase();
    filters.set(name, [...(filters.get(name) ?? []), text.slice(equals + 1).trim()]);
  }
  return Object.fromEntries(filters);
}

// For the commands that still filter by themselves.
export { hasLabel, parseBooleanFilter } from "../../engine/filters.ts";

export function parseFilters(texts: string[], known: string[]): Map<string, string[]> {
  const filters = parseFilterFlags(texts);
  engine.checkFilterNames(filters, known);
  return new Map(Object.entries(filters).map(([name, values = []]) => [name, [...values]]));
}

export const compileFilters = <T>(texts: string[], tests: engine.FilterTests<T>) =>
  engine.compileFilters(parseFilterFlags(texts), tests);

export const patternFilterFor = (texts: string[]) => engine.patternFilterFor(parseFilterFlags(texts));
