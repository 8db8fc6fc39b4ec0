import { CubbyError } from "../../base/errors.ts";
import { index, OPERATORS } from "./operators.ts";
import { type Expression, errorAt, type Form, type Step } from "./syntax.ts";
import { convert, typeOf } from "./types.ts";
import { at, entriesOf, refuse, toBoolean, toList, toNumber, toText, unify, type Value } from "./values.ts";

export type HclFunction = (args: Value[]) => Value;

/** Both refuse a name that they do not know. */
export interface Scope {
  /** `path` is the attributes that follow the name. The value need have no others, so they can wait to be evaluated. */
  variable(name: string, path: string[]): Value;
  function(name: string): HclFunction;
}

/** Variables that each repeat the one before would fill any memory. */
const LONGEST_TEXT = 1 << 22;

export function withLocals(scope: Scope, locals: Map<string | undefined, Value>): Scope {
  return {
    variable: (name, path) => (locals.has(name) ? (locals.get(name) ?? null) : scope.variable(name, path)),
    function: (name) => scope.function(name),
  };
}

function attempt(expression: Expression, scope: Scope): Value | undefined {
  try {
    return evaluate(expression, scope);
  } catch (error) {
    if (error instanceof CubbyError) return undefined;
    throw error;
  }
}

function concatenate(parts: Value[]): string {
  const text = parts.map(toText).join("");
  return text.length <= LONGEST_TEXT ? text : refuse("the text is longer than 4 MiB");
}

/** `try`, `can` and `convert` get their arguments as they are written. */
function call({ name, args, expandsLast }: Form & { kind: "call" }, place: Expression["place"], scope: Scope): Value {
  const [first, second] = args;
  if (name === "can" && first && !second) return attempt(first, scope) !== undefined;
  if (name === "convert" && first && second) return convert(evaluate(first, scope), typeOf(second));
  if (name === "try" && first) {
    const value = second ? attempt(first, scope) : evaluate(first, scope);
    return value === undefined ? call({ kind: "call", name, args: args.slice(1), expandsLast }, place, scope) : value;
  }
  const callee = scope.function(name);
  const values = args.map((argument) => evaluate(argument, scope));
  return at(place, name, () =>
    callee(expandsLast ? [...values.slice(0, -1), ...toList(values.at(-1) ?? null)] : values),
  );
}

function follow(source: Value, steps: Step[], scope: Scope): Value {
  return steps.reduce((value, step): Value => {
    if (step.kind !== "splat") return index(value, step.kind === "index" ? evaluate(step.key, scope) : step.name);
    return (Array.isArray(value) ? value : value === null ? [] : [value]).map((item) =>
      follow(item, step.steps, scope),
    );
  }, source);
}

function traverse({ source, steps }: Form & { kind: "traversal" }, scope: Scope): Value {
  if (source.kind !== "variable") return follow(evaluate(source, scope), steps, scope);
  const end = steps.findIndex(({ kind }) => kind !== "attribute");
  const path = steps.slice(0, end < 0 ? undefined : end).flatMap((step) => ("name" in step ? step.name : []));
  return follow(scope.variable(source.name, path), steps, scope);
}

function repeat({ loop, key, value, groups, condition }: Form & { kind: "for" }, outer: Scope): Value {
  const scopes = entriesOf(evaluate(loop.collection, outer))
    .map(([position, item]) => withLocals(outer, new Map().set(loop.key, position).set(loop.value, item)))
    .filter((scope) => !condition || toBoolean(evaluate(condition, scope)));
  if (!key) return scopes.map((scope) => evaluate(value, scope));
  const object = new Map<string, Value>();
  for (const [name, alike] of Map.groupBy(scopes, (scope) => toText(evaluate(key, scope)))) {
    if (alike.length > 1 && !groups)
      throw errorAt(key.place, `two items have the key "${name}"`, 'Put "..." after the value to collect them.');
    const items = alike.map((scope) => evaluate(value, scope));
    object.set(name, groups ? items : (items[0] ?? null));
  }
  return object;
}

/** Both results have one type: a number is text if the other is. */
function choose({ condition, ifTrue, ifFalse }: Form & { kind: "conditional" }, scope: Scope): Value {
  const [chosen, other] = toBoolean(evaluate(condition, scope)) ? [ifTrue, ifFalse] : [ifFalse, ifTrue];
  const value = evaluate(chosen, scope);
  if (typeof value === "object" || typeof value === "string") return value;
  return unify([value, attempt(other, scope) ?? null])[0] ?? null;
}

function operate({ operator, left, right }: Form & { kind: "binary" }, scope: Scope): Value {
  const first = evaluate(left, scope);
  if ((operator === "||" || operator === "&&") && toBoolean(first) === (operator === "||")) return toBoolean(first);
  return OPERATORS[operator as keyof typeof OPERATORS](first, evaluate(right, scope));
}

function compute(expression: Expression, scope: Scope): Value {
  const inner = (part: Expression): Value => evaluate(part, scope);
  switch (expression.kind) {
    case "literal":
      return expression.value;
    case "template":
      return concatenate(expression.parts.map(inner));
    case "join":
      return concatenate(toList(inner(expression.list)));
    case "variable":
      return scope.variable(expression.name, []);
    case "traversal":
      return traverse(expression, scope);
    case "call":
      return call(expression, expression.place, scope);
    case "list":
      return expression.items.map(inner);
    case "object":
      return new Map(expression.entries.map(([key, value]) => [toText(inner(key)), inner(value)]));
    case "unary":
      return expression.operator === "!" ? !toBoolean(inner(expression.operand)) : -toNumber(inner(expression.operand));
    case "binary":
      return operate(expression, scope);
    case "conditional":
      return choose(expression, scope);
    case "for":
      return repeat(expression, scope);
  }
}

export function evaluate(expression: Expression, scope: Scope): Value {
  return at(expression.place, "", () => compute(expression, scope));
}
