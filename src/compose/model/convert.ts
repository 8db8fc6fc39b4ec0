// From the tree to the project's values, and from those to what `config` writes.
import type { Format, Shape } from "./schema/shape.ts";
import { compareKeys } from "./yaml/key-order.ts";
import type { Node } from "./yaml/node.ts";

type Fields = Record<string, unknown>;

function isEmpty(value: unknown): boolean {
  return !value || (typeof value === "object" && Object.keys(value).length === 0);
}

/** Without a prototype, so that a service may be called "constructor". */
export function recordOf<T>(entries: Iterable<readonly [string, T]>): Record<string, T> {
  return Object.setPrototypeOf(Object.fromEntries(entries), null);
}

export function extensionsOf(node: Node): Fields {
  return Object.fromEntries(
    node.entries.filter(([key]) => key.startsWith("x-")).map(([key, child]) => [key, child.plain()]),
  );
}

export function decode(node: Node, shape: Shape): unknown {
  const { fields = {}, values, items } = shape;
  if (shape.decode) return shape.decode(node);
  if (node.value === null) return null;
  if (values) return recordOf(node.entries.map(([key, child]) => [key, decode(child, values)]));
  if (items) return node.items.map((item) => decode(item, items));
  const decoded = extensionsOf(node);
  for (const [key, child] of node.entries) {
    const field = Object.hasOwn(fields, key) ? fields[key] : undefined;
    const value = field && decode(child, field);
    if (value !== undefined && value !== null && (field?.keepsEmpty || !isEmpty(value))) decoded[key] = value;
  }
  return decoded;
}

function encodeFields(value: Fields, fields: Record<string, Shape>, format: Format): Map<string, unknown> {
  const encoded = new Map<string, unknown>();
  for (const [key, field] of Object.entries(fields)) {
    const item = value[key] === undefined ? undefined : encode(value[key], field, format);
    const isBlank = item === undefined || (field.jsonDefault && item instanceof Map && item.size === 0);
    if (!isBlank) encoded.set(key, item);
    else if (format === "json" && field.jsonDefault !== undefined) encoded.set(key, field.jsonDefault);
  }
  return encoded;
}

/** Only YAML has the extensions. */
export function encode(value: unknown, shape: Shape, format: Format): unknown {
  const { fields, values, items } = shape;
  if (shape.encode) return shape.encode(value as never, format);
  if (shape.decode || value === null) return value;
  if (values)
    return recordOf(Object.entries(value as Fields).map(([key, item]) => [key, encode(item, values, format)]));
  if (items) return (value as unknown[]).map((item) => encode(item, items, format));
  const encoded = encodeFields(value as Fields, fields ?? {}, format);
  const extensions = Object.entries(value as Fields).filter(([key]) => format === "yaml" && key.startsWith("x-"));
  return new Map([...encoded, ...extensions.sort(([one], [other]) => compareKeys(one, other))]);
}
