import { CubbyError } from "../../base/errors.ts";
import type { Filters } from "../../engine/filters.ts";

/** The values of `--filter`, each NAME=VALUE. The operation checks the names. */
export function parseFilterFlags(texts: string[]): Filters {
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
