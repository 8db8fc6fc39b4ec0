// Type constraints, such as list(string).
import { type Expression, errorAt } from "./syntax.ts";
import { refuse, toBoolean, toList, toNumber, toObject, toSet, toText, unify, type Value } from "./values.ts";

export type Type =
  | { kind: "string" | "number" | "bool" | "any" }
  | { kind: "list" | "set" | "map"; element: Type }
  | { kind: "tuple"; elements: Type[] }
  | { kind: "object"; attributes: Map<string, Type & { isOptional: boolean }> };

function attributeOf([key, value]: [Expression, Expression]): [string, Type & { isOptional: boolean }] {
  if (key.kind !== "literal") throw errorAt(key.place, "the attribute of a type must be a name");
  const inner = value.kind === "call" && value.name === "optional" && value.args.length === 1 && value.args[0];
  return [String(key.value), { ...typeOf(inner || value), isOptional: Boolean(inner) }];
}

export function typeOf(expression: Expression): Type {
  const kind = "name" in expression ? expression.name : "";
  const isPrimitive = kind === "string" || kind === "number" || kind === "bool" || kind === "any";
  if (expression.kind === "variable" && isPrimitive) return { kind };
  const inner = expression.kind === "call" && expression.args.length === 1 ? expression.args[0] : undefined;
  if (inner && (kind === "list" || kind === "set" || kind === "map")) return { kind, element: typeOf(inner) };
  if (kind === "tuple" && inner?.kind === "list") return { kind, elements: inner.items.map(typeOf) };
  if (kind === "object" && inner?.kind === "object")
    return { kind, attributes: new Map(inner.entries.map(attributeOf)) };
  throw errorAt(expression.place, "invalid type", "Write one such as string or list(number), without quotes.");
}

export function nameOfType(type: Type): string {
  if (!("element" in type)) return type.kind === "any" ? "any type" : type.kind;
  return `${type.kind} of ${type.element.kind === "any" ? "any single type" : nameOfType(type.element)}`;
}

export function convert(value: Value, type: Type): Value {
  if (value === null) return null;
  switch (type.kind) {
    case "any":
      return value;
    case "string":
      return toText(value);
    case "number":
      return toNumber(value);
    case "bool":
      return toBoolean(value);
    case "list":
    case "set":
      return (type.kind === "set" ? toSet : unify)(toList(value).map((item) => convert(item, type.element)));
    case "map":
      return new Map([...toObject(value)].map(([key, item]) => [key, convert(item, type.element)]));
    case "tuple":
      if (toList(value).length !== type.elements.length) refuse(`expected ${type.elements.length} items`);
      return type.elements.map((element, index) => convert(toList(value)[index] ?? null, element));
    case "object": {
      const object = toObject(value);
      const missing = [...type.attributes].find(([name, { isOptional }]) => !isOptional && !object.has(name));
      if (missing) refuse(`the attribute "${missing[0]}" is missing`);
      return new Map([...type.attributes].map(([name, inner]) => [name, convert(object.get(name) ?? null, inner)]));
    }
  }
}
