// --set PATTERN.KEY[+]=VALUE
import { matchesGlob } from "node:path";
import { CubbyError } from "../base/errors.ts";
import { splitPair } from "../base/values.ts";
import { suggestion } from "../compose/model/validate.ts";
import { type Entry, switchOf } from "./entries.ts";
import { ValueError } from "./hcl/values.ts";
import { ATTRIBUTES, type AttributeName, mergeTargets, type Pairs, readAttribute, type Target } from "./target.ts";

export interface Override {
  targets: string[];
  /** One attribute, or none for push and load. */
  change: Target;
  appends: boolean;
  push?: boolean;
  load?: boolean;
}

const RENAMED = new Map([
  ["platform", "platforms"],
  ["secrets", "secret"],
]);
const FIXED = ["description", "inherits", "dockerfile-inline", ...RENAMED.values()];
const KEYS = [...ATTRIBUTES.keys(), ...RENAMED.keys(), "push", "load"].filter((key) => !FIXED.includes(key));
/** These lists are added to even with a plain =. */
const NEVER_REPLACED = ["annotations", "attest", "entitlements"];

export function matching(pattern: string, names: string[]): string[] {
  const found = names.includes(pattern) ? [pattern] : names.filter((name) => matchesGlob(name, pattern));
  if (found.length > 0) return found;
  throw new CubbyError("NOT_FOUND", `could not find any target matching '${pattern}'`, {
    hint: targetHint(pattern, names),
  });
}

export function targetHint(name: string, names: Iterable<string>): string {
  return suggestion(name, names) ?? "See 'cubby buildx bake --list=targets'.";
}

export function parseOverride(text: string, names: string[], environment: Pairs): Override {
  const invalid = (reason: string, hint?: string) =>
    new CubbyError("BAD_VALUE", `invalid --set ${text}: ${reason}`, { hint });
  const [path, given] = splitPair(text);
  const [, pattern, key, member, plus] = /^([^.]*)\.([^.]*?)(?:\.(.+?))?(\+?)$/s.exec(path) ?? [];
  if (pattern === undefined || key === undefined || (given === undefined && key !== "args"))
    throw invalid("a part is missing", "Write TARGET.KEY=VALUE, or *.KEY=VALUE for all.");
  if (!KEYS.includes(key))
    throw invalid(`unknown key: ${key}`, suggestion(key, KEYS) ?? `The keys are ${KEYS.join(", ")}.`);
  const name = RENAMED.get(key) ?? key;
  const { form } = ATTRIBUTES.get(name) ?? {};
  if ((form === "pairs") !== (member !== undefined))
    throw invalid(`${key} takes ${member ? "no" : "a"} name`, `Write ${pattern}.${key}${member ? "" : ".NAME"}=VALUE.`);
  const override = {
    targets: matching(pattern, names),
    change: {},
    appends: plus === "+" || NEVER_REPLACED.includes(key),
  };
  try {
    if (member)
      return { ...override, change: readAttribute(name, new Map([[member, given ?? environment[member] ?? null]])) };
    const value = /^(?:push|load|pull|no-cache)$/.test(key) ? switchOf(given ?? "") : (given ?? "");
    return form
      ? { ...override, change: readAttribute(name, form === "list" ? [value] : value) }
      : { ...override, [key]: value };
  } catch (error) {
    throw error instanceof ValueError ? invalid(error.message) : error;
  }
}

/** A target that writes only files is not pushed. */
function withPush(outputs: Entry[], push: boolean): Entry[] {
  const changed = outputs.map((entry) => (entry.type === "image" ? { ...entry, push: String(push) } : entry));
  if (!push) return changed.filter(({ type }) => type !== "registry");
  return outputs.every(({ type }) => type === "docker") ? [...outputs, { type: "image", push: "true" }] : changed;
}

function withLoad(outputs: Entry[]): Entry[] {
  const isLoadable = ({ type = "", dest }: Entry) =>
    type === "docker" ? dest : ["image", "registry", "oci"].includes(type);
  return outputs.every(isLoadable) ? [...outputs, { type: "docker" }] : outputs;
}

/** The values for one list add up. They replace the file's, unless the last has +=. */
export function applyOverrides(original: Target, overrides: Override[]): Target {
  const target: Record<string, unknown> = mergeTargets(original, ...overrides.map(({ change }) => change));
  for (const [name, alike] of Map.groupBy(overrides, ({ change }) => Object.keys(change)[0] as AttributeName)) {
    if (ATTRIBUTES.get(name)?.form !== "list") continue;
    target[name] = [
      alike.at(-1)?.appends ? (original[name] ?? []) : [],
      ...alike.map(({ change }) => change[name]),
    ].flat();
  }
  const last = (key: "push" | "load") => overrides.findLast((override) => override[key] !== undefined)?.[key];
  let { output } = target as Target;
  if (last("push") !== undefined) output = withPush(output ?? [], last("push") === true);
  if (last("load")) output = withLoad(output ?? []);
  return mergeTargets({ ...target, output });
}
