// HCL's JSON syntax. Only the reader's schema says which properties are blocks, and every string is a template.
import { Cursor } from "./cursor.ts";
import { parseExpression } from "./parse-expression.ts";
import { parseTemplate } from "./parse-template.ts";
import { type Block, type Body, type Expression, errorAt, literal, type Place } from "./syntax.ts";

export interface BodySchema {
  blocks?: Record<string, BodySchema>;
  /** For a block. */
  hasLabel?: boolean;
  /** The attributes whose strings are code, such as a type. */
  code?: string[];
}

/** `JSON.parse` would lose the lines and the repeated properties. */
type Json = { place: Place } & (
  | { scalar: string | number | boolean | null }
  | { items: Json[] }
  | { properties: [string, Json][] }
);

const STRING = /"(?:[^"\\\n]+(?=["\\])|\\(?:["\\/bfnrt]|u[\da-fA-F]{4}))*"/y;
const SCALAR = new RegExp(`${STRING.source}|-?(?:0|[1-9]\\d*)(?:\\.\\d+)?(?:[eE][+-]?\\d+)?|true|false|null`, "y");

function readJson(cursor: Cursor): Json {
  const take = (pattern: RegExp, what: string) => JSON.parse(cursor.expect(pattern, what).replace(/\p{Cc}/gu, " "));
  function readProperty(): [string, Json] {
    const name = take(STRING, "a name in double quotes");
    cursor.expect(":");
    return [name, readJson(cursor)];
  }
  const opener = cursor.take(/[[{]/y);
  const { place } = cursor;
  if (opener === "[") return { place, items: cursor.separated("]", () => readJson(cursor)) };
  return opener
    ? { place, properties: cursor.separated("}", readProperty) }
    : { place, scalar: take(SCALAR, "a value") };
}

function expressionOf(json: Json, isCode: boolean): Expression {
  const { place } = json;
  if ("items" in json) return { kind: "list", items: json.items.map((item) => expressionOf(item, isCode)), place };
  if ("properties" in json) {
    const entries = json.properties.map(([scalar, value]): [Expression, Expression] => [
      expressionOf({ scalar, place: value.place }, false),
      expressionOf(value, isCode),
    ]);
    return { kind: "object", entries, place };
  }
  if (typeof json.scalar !== "string") return literal(json.scalar, place);
  const cursor = new Cursor(json.scalar, place);
  return isCode ? parseExpression(cursor) : parseTemplate(cursor, "", parseExpression);
}

/** A list of objects stands for all their properties. "//" is a comment. */
function propertiesOf(json: Json): [string, Json][] {
  if ("items" in json) return json.items.flatMap(propertiesOf);
  if ("properties" in json) return json.properties.filter(([name]) => name !== "//");
  if (json.scalar === null) return [];
  throw errorAt(json.place, `expected an object, but found ${JSON.stringify(json.scalar)}`);
}

function blocksOf(type: string, json: Json, schema: BodySchema, labels: string[] = []): Block[] {
  if (schema.hasLabel && labels.length === 0)
    return propertiesOf(json).flatMap(([label, inner]) => blocksOf(type, inner, schema, [label]));
  return ("items" in json ? json.items : [json]).map((body) => ({
    type,
    labels,
    place: body.place,
    ...bodyOf(body, schema),
  }));
}

function bodyOf(json: Json, { blocks = {}, code = [] }: BodySchema): Body {
  const body: Body = { attributes: new Map(), blocks: [] };
  for (const [name, value] of propertiesOf(json)) {
    const schema = Object.hasOwn(blocks, name) && blocks[name];
    if (schema) body.blocks.push(...blocksOf(name, value, schema));
    else body.attributes.set(name, expressionOf(value, code.includes(name)));
  }
  return body;
}

export function parseHclJson(text: string, file: string, schema: BodySchema): Body {
  const cursor = new Cursor(text, { file, line: 1 });
  return cursor.nested(true, () => {
    const json = readJson(cursor);
    cursor.expect(/$/y, "the end of the file");
    return bodyOf(json, schema);
  });
}
