// `variable` blocks, and the values that the caller gives them.
import { splitCsv } from "../base/csv.ts";
import { switchOf } from "./entries.ts";
import { evaluate, type Scope } from "./hcl/evaluate.ts";
import { type Block, type Expression, errorAt } from "./hcl/syntax.ts";
import { convert, nameOfType, type Type, typeOf } from "./hcl/types.ts";
import { at, fromJson, refuse, toBoolean, toJson, toNumber, toText, type Value } from "./hcl/values.ts";

export type Lookup = (name: string) => string | undefined;

/** As `--list` shows it. */
export interface VariableSummary {
  name: string;
  description?: string;
  type?: string;
  value?: string;
}

export function required(block: Block, name: string): Expression {
  const expression = block.attributes.get(name);
  if (!expression) throw errorAt(block.place, `a ${block.type} needs the attribute "${name}"`);
  return expression;
}

function declaredType(block: Block): Type | undefined {
  const expression = block.attributes.get("type");
  return expression && typeOf(expression);
}

/** Without a declared type, a variable has that of its default. */
function parseGiven(name: string, text: string, declared: Type | undefined, usual: Value): Value {
  const kind = declared?.kind ?? (usual === null ? "string" : typeof usual);
  if (kind === "string") return text;
  if (kind === "number") return toNumber(text);
  if (kind === "bool" || kind === "boolean") return switchOf(text);
  if (!declared) refuse("a list or an object can be set only if the variable has a type");
  if (kind === "object" || kind === "any") refuse(`give its value as JSON, in ${name}_JSON`);
  const fields = text ? (splitCsv(text) ?? refuse("the value is not CSV")) : [];
  if (kind !== "map") return fields;
  const pairs = fields.map((field) => /^([^:]*):(.*)$/s.exec(field) ?? refuse(`"${field}" is not KEY:VALUE`));
  return new Map(pairs.map(([, key = "", value = ""]) => [key, value]));
}

/** `assigned` is a top-level attribute of the same name, which takes the place of the default. */
export function variableValue(block: Block, assigned: Expression | undefined, scope: Scope, lookup: Lookup): Value {
  const [name = ""] = block.labels;
  const type = declaredType(block);
  const expression = assigned ?? block.attributes.get("default");
  const usual = expression ? evaluate(expression, scope) : type ? null : "";
  const [json, text] = [lookup(`${name}_JSON`), lookup(name)];
  return at(block.place, `variable ${name}`, () => {
    const value =
      json !== undefined ? fromJson(json) : text !== undefined ? parseGiven(name, text, type, usual) : usual;
    return type ? convert(value, type) : value;
  });
}

export function validateVariable({ blocks, labels }: Block, scope: Scope): void {
  for (const block of blocks.filter(({ type }) => type === "validation")) {
    const [condition, message] = [required(block, "condition"), required(block, "error_message")];
    at(condition.place, `variable ${labels}`, () => {
      if (!toBoolean(evaluate(condition, scope))) refuse(`validation failed: ${toText(evaluate(message, scope))}`);
    });
  }
}

export function summaryOf(block: Block, scope: Scope): VariableSummary {
  const [name = ""] = block.labels;
  const [type, description] = [declaredType(block), block.attributes.get("description")];
  return at(block.place, `variable ${name}`, () => {
    const value = scope.variable(name, []);
    return {
      name,
      description: (description && toText(evaluate(description, scope))) || undefined,
      type: type && nameOfType(type),
      value: value === null ? undefined : typeof value === "string" ? value : toJson(value),
    };
  });
}
