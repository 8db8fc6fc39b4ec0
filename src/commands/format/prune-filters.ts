import { CubbyError } from "../../base/errors.ts";
import { loadClientConfig } from "../../engine/client/config.ts";
import { parseFilterFlags } from "./filters.ts";

/** The flag that overrides a filter of the file, where it has the same value. */
const OPPOSITE: Record<string, string> = { label: "label!", "label!": "label" };

/**
 * Adds `pruneFilters` of config.json to the values of `--filter`. They protect things, so the prune is refused when one
 * cannot be applied: `names` are those that it can apply, and `irrelevant` those that say nothing about its objects.
 */
export function withConfiguredFilters(
  texts: string[],
  names: string[] = ["label", "label!", "until"],
  irrelevant: string[] = [],
): string[] {
  const { path, config, lostPruneFilters } = loadClientConfig();
  const refusal = (reason: string): CubbyError =>
    new CubbyError("BAD_FILTER", `cannot apply pruneFilters of ${path}: ${reason}`, {
      hint: "Nothing was removed. Correct the file, or choose another with --config.",
    });
  if (lostPruneFilters) throw refusal("they cannot be read");
  const given = parseFilterFlags(texts);
  const added = (config.pruneFilters ?? []).filter((text) => {
    if (!text.includes("=")) throw refusal(`"${text}" is not NAME=VALUE`);
    const [name = "", [value = ""] = []] = Object.entries(parseFilterFlags([text]))[0] ?? [];
    if (irrelevant.includes(name)) return false;
    if (!names.includes(name)) throw refusal(`invalid filter '${name}' for this command`);
    return name === "until" ? !given.until : !given[OPPOSITE[name] ?? ""]?.includes(value);
  });
  return [...texts, ...added];
}
