// The JSON of `--print`, which is a bake file itself.
import { ATTRIBUTES, type Definitions, type Group, type Target } from "./target.ts";
import type { Entry } from "./entries.ts";

export function printedTarget(target: Target): Map<string, unknown> {
  const printed = new Map<string, unknown>();
  for (const [name, { entries }] of ATTRIBUTES) {
    const value = target[name as keyof Target];
    const isEmpty = typeof value === "object" ? Object.keys(value).length === 0 : name === "description" && !value;
    if (value !== undefined && !isEmpty) printed.set(name, entries?.print ? (value as Entry[]).map(entries.print) : value);
  }
  return printed;
}

function printedGroup({ description, targets }: Group): object {
  return { ...(description && { description }), targets: targets.length > 0 ? targets : null };
}

/** For `writeJson`. */
export function printedDefinitions({ groups, targets }: Definitions, printTarget: (target: Target, name: string) => unknown = printedTarget): object {
  return {
    group: Object.fromEntries([...groups].map(([name, group]) => [name, printedGroup(group)])),
    target: Object.fromEntries([...targets].map(([name, target]) => [name, printTarget(target, name)])),
  };
}
