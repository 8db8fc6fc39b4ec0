// The JSON of `--print`, which is a bake file itself.

import type { Entry } from "./entries.ts";
import { ATTRIBUTES, type Definitions, type Group, type Target } from "./target.ts";

/** In these attributes, and only in these, buildx escapes what would be read as a template. */
const ESCAPED = ["annotations", "dockerfile-inline", "args", "labels", "extra-hosts"];

function escaped(value: unknown): unknown {
  if (typeof value === "string") return value.replace(/([$%])\{/g, "$1$&");
  if (Array.isArray(value)) return value.map(escaped);
  return Object.fromEntries(Object.entries(value as object).map(([key, item]) => [key, escaped(item)]));
}

export function printedTarget(target: Target): Map<string, unknown> {
  const printed = new Map<string, unknown>();
  for (const [name, { entries }] of ATTRIBUTES) {
    const value = target[name as keyof Target];
    const isEmpty = typeof value === "object" ? Object.keys(value).length === 0 : name === "description" && !value;
    if (value === undefined || isEmpty) continue;
    if (entries?.print) printed.set(name, (value as Entry[]).map(entries.print));
    else printed.set(name, ESCAPED.includes(name) ? escaped(value) : value);
  }
  return printed;
}

function printedGroup({ description, targets }: Group): object {
  return { ...(description && { description }), targets: targets.length > 0 ? targets : null };
}

/** For `writeJson`. */
export function printedDefinitions(
  { groups, targets }: Definitions,
  printTarget: (target: Target, name: string) => unknown = printedTarget,
): object {
  return {
    group: Object.fromEntries([...groups].map(([name, group]) => [name, printedGroup(group)])),
    target: Object.fromEntries([...targets].map(([name, target]) => [name, printTarget(target, name)])),
  };
}
