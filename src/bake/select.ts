// From the names on the command line to the targets that are built, each complete in itself.
import { CubbyError } from "../base/errors.ts";
import { applyOverrides, matching, type Override, targetHint } from "./overrides.ts";
import { type Definitions, type Group, mergeTargets, type Target, targetName } from "./target.ts";

/** Its contexts of the form target:NAME, as the names of the context and of the target. */
export function linksOf({ contexts = {} }: Target): [context: string, target: string][] {
  const links = Object.entries(contexts).filter(([, source]) => source.startsWith("target:"));
  return links.map(([name, source]) => [name, source.slice("target:".length)]);
}

function resolver({ targets, groups }: Definitions, overrides: Override[]): (name: string) => Target {
  const resolved = new Map<string, Target>();
  function inherited(name: string): Target {
    const [known, own] = [resolved.get(name), targets.get(name)];
    if (known) return known;
    if (!own)
      throw new CubbyError("NOT_FOUND", `failed to find target ${name}`, {
        hint: targetHint(name, [...targets.keys(), ...groups.keys()]),
      });
    resolved.set(name, {}); // a target in a cycle gets nothing from itself
    const merged = mergeTargets(...(own.inherits ?? []).map(inherited), own);
    const target = applyOverrides(
      merged,
      overrides.filter((override) => override.targets.includes(name)),
    );
    // An empty context removes an inherited one.
    const contexts = Object.fromEntries(Object.entries(target.contexts ?? {}).filter(([, source]) => source));
    const entitlements = target.network === "host" ? ["network.host"] : [];
    resolved.set(name, mergeTargets({ ...target, contexts }, { entitlements }));
    return inherited(name);
  }
  return (name) => ({ context: ".", dockerfile: "Dockerfile", ...inherited(name), inherits: undefined });
}

/** Adds the targets that serve as contexts. Those that were not asked for leave no result. */
function addLinked(targets: Map<string, Target>, resolve: (name: string) => Target): void {
  const done = new Set<string>();
  function visit(name: string, chain: string[]): Target {
    if (chain.includes(name))
      throw new CubbyError("BAD_BAKE_FILE", `infinite loop: ${[...chain, name].join(" has as a context ")}`);
    let target = targets.get(name) ?? { ...resolve(name), output: [{ type: "cacheonly" }] };
    if (done.has(name)) return target;
    for (const [, link] of linksOf(target)) {
      const { entitlements, platforms: offered = [] } = visit(link, [...chain, name]);
      const lacking = target.platforms?.find((platform) => !offered.includes(platform));
      if (lacking && offered.length > 1 && target.platforms?.length !== 1)
        throw new CubbyError(
          "BAD_BAKE_FILE",
          `target ${link} can't be used by ${name}, since it is not built for ${lacking}`,
        );
      target = mergeTargets(target, { entitlements });
    }
    done.add(name);
    targets.set(name, target);
    return target;
  }
  for (const name of [...targets.keys()]) visit(name, []);
}

/** `patterns` name targets and groups. In the result, the group "default" has what they named. */
export function selectTargets(definitions: Definitions, patterns: string[], overrides: Override[]): Definitions {
  const known = [...definitions.targets.keys(), ...definitions.groups.keys()];
  const names = patterns.map(targetName).flatMap((name) => (/[*?[]/.test(name) ? matching(name, known) : name));
  const resolve = resolver(definitions, overrides);
  const [targets, groups] = [new Map<string, Target>(), new Map<string, Group>()];
  function add(name: string, chain: string[]): void {
    // A group may have a target of its own name.
    const group = chain.includes(name) ? undefined : definitions.groups.get(name);
    if (!group) targets.set(name, resolve(name));
    if (!group || groups.has(name)) return;
    groups.set(name, group);
    for (const member of group.targets) add(member, [...chain, name]);
  }
  for (const name of names) add(name, []);
  const usual = groups.get("default");
  const named = usual ? [...usual.targets, ...names.filter((name) => name !== "default")] : names;
  groups.set("default", { ...usual, targets: [...new Set(named)].sort() });
  addLinked(targets, resolve);
  return { targets, groups };
}
