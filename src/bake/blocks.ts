// From the blocks of HCL files to targets and groups.
import { warnOnce } from "../base/diagnostics.ts";
import { suggestion } from "../compose/model/validate.ts";
import { evaluate } from "./hcl/evaluate.ts";
import type { BodySchema } from "./hcl/parse-json.ts";
import { type Block, type Body, errorAt, type Place } from "./hcl/syntax.ts";
import { at, toText, toTexts } from "./hcl/values.ts";
import type { Instance } from "./matrix.ts";
import { FileScope } from "./scope.ts";
import { ATTRIBUTES, type Definitions, type Group, mergeTargets, readAttribute, type Target } from "./target.ts";
import { type Lookup, required, summaryOf, type VariableSummary, validateVariable } from "./variables.ts";

export const SCHEMA = {
  blocks: {
    target: { hasLabel: true },
    group: { hasLabel: true },
    variable: { hasLabel: true, code: ["type"], blocks: { validation: {} } },
    function: { hasLabel: true, code: ["params", "variadic_params", "variadic_param"] },
  },
} satisfies BodySchema;

const KEYS = new Map([
  ["target", [...ATTRIBUTES.keys(), "matrix", "name"]],
  ["group", ["description", "targets", "matrix", "name"]],
  ["variable", ["default", "description", "type"]],
  ["function", ["params", "result", ...SCHEMA.blocks.function.code]],
]);

/** buildx passes over what it does not know, so that cannot be an error. */
function warnOfUnknown({ file, line }: Place, what: string, hint = ""): void {
  warnOnce(`${file}:${line}: ${what} is unknown, and is ignored. ${hint}`.trim());
}

function checkBlock({ type, labels, attributes, blocks, place }: Block): void {
  const keys = KEYS.get(type);
  if (!keys) return void warnOfUnknown(place, `the block "${type}"`, suggestion(type, KEYS.keys()));
  if (labels.length !== 1) throw errorAt(place, `a ${type} needs one name`, `Write ${type} "NAME" { … }.`);
  for (const [key, value] of attributes) {
    if (!keys.includes(key)) warnOfUnknown(value.place, `the attribute "${key}"`, suggestion(key, keys));
  }
  for (const inner of blocks.filter((block) => type !== "variable" || block.type !== "validation"))
    warnOfUnknown(inner.place, `the block "${inner.type}"`, `For an attribute, write ${inner.type} = { … }.`);
}

function targetOf({ block, scope }: Instance): Target {
  const attributes = [...block.attributes].filter(([key]) => ATTRIBUTES.has(key));
  return mergeTargets(
    ...attributes.map(([key, value]) => at(value.place, key, () => readAttribute(key, evaluate(value, scope)))),
  );
}

function groupOf({ block, scope }: Instance): Group {
  const [targets, description] = [required(block, "targets"), block.attributes.get("description")];
  return {
    description: description && at(description.place, "description", () => toText(evaluate(description, scope))),
    targets: [...new Set(at(targets.place, "targets", () => toTexts(evaluate(targets, scope) ?? [])))],
  };
}

/** Adds to `definitions`. Targets of one name merge, and a group replaces an earlier one. */
export function readBlocks(
  bodies: Body[],
  { targets, groups }: Definitions,
  builtIn: Record<string, string>,
  lookup: Lookup,
): VariableSummary[] {
  for (const block of bodies.flatMap(({ blocks }) => blocks)) checkBlock(block);
  const scope = new FileScope(bodies, builtIn, lookup);
  const variables = [...scope.variables.values()].map((block) => summaryOf(block, scope));
  for (const block of scope.variables.values()) validateVariable(block, scope);
  for (const instance of scope.instances("target"))
    targets.set(instance.name, mergeTargets(targets.get(instance.name) ?? {}, targetOf(instance)));
  for (const instance of scope.instances("group")) groups.set(instance.name, groupOf(instance));
  // The label of a matrix names all its targets.
  for (const [label, instances] of Map.groupBy(scope.instances("target"), ({ block }) => String(block.labels))) {
    const names = [...new Set(instances.map(({ name }) => name))];
    if (!groups.has(label) && names.some((name) => name !== label)) groups.set(label, { targets: names });
  }
  for (const [name, { place }] of scope.attributes) at(place, "", () => scope.variable(name, []));
  return variables;
}
