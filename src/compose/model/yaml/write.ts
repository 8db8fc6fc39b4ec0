// YAML and JSON as Go writes them. A Map is a struct, which keeps its order. A plain object's keys are sorted.
import { encodeJson } from "../../../base/template/json.ts";
import { compareKeys } from "./key-order.ts";
import { quoteText } from "./quoting.ts";
import { formatScalar, Timestamp } from "./scalars.ts";

const LONGEST_SIMPLE_KEY = 128;

function entriesOf(value: unknown, compare?: (one: string, other: string) => number): [string, unknown][] | undefined {
  if (value instanceof Map) return [...value];
  if (typeof value !== "object" || value === null || value instanceof Timestamp) return undefined;
  const keys = Object.keys(value).sort(compare);
  return keys.map((key) => [key, (value as Record<string, unknown>)[key]]);
}

function isBlock(value: unknown): boolean {
  if (value instanceof Map) return value.size > 0;
  return typeof value === "object" && value !== null && Object.keys(value).length > 0;
}

/** Writes `value` from `column` on. Its later lines start with `indent`, and nested ones with `step` more. */
function yamlOf(value: unknown, column: number, indent: string, step: string): string {
  const nested = (item: unknown) => yamlOf(item, indent.length + 2, `${indent}  `, step);
  if (typeof value === "string") return quoteText(value, column, indent);
  if (Array.isArray(value)) return value.map((item) => `- ${nested(item)}`).join(`\n${indent}`) || "[]";
  const lines = entriesOf(value, compareKeys)?.map(([key, item]) => {
    if (key.length > LONGEST_SIMPLE_KEY || key.includes("\n")) return `? ${nested(key)}\n${indent}: ${nested(item)}`;
    const head = `${quoteText(key, -Infinity, "")}:`;
    const text = yamlOf(item, indent.length + head.length + 1, indent + step, step);
    return isBlock(item) ? `${head}\n${indent}${step}${text}` : `${head} ${text}`;
  });
  if (lines) return lines.join(`\n${indent}`) || "{}";
  return value instanceof Timestamp ? value.toJSON() : formatScalar(value);
}

export function writeYaml(value: unknown, step = "  "): string {
  return `${yamlOf(value, 0, "", step)}\n`;
}

/** On one line, if `step` is empty. */
export function writeJson(value: unknown, step = "  ", newline = step && "\n"): string {
  const nested = (item: unknown) => writeJson(item, step, newline + step);
  const member = ([key, item]: [string, unknown]) => `${nested(key)}:${step && " "}${nested(item)}`;
  const [parts, [open, close]] = Array.isArray(value)
    ? [value.map(nested), "[]"]
    : [entriesOf(value)?.map(member), "{}"];
  if (!parts) return encodeJson(value, { escapeHtml: true });
  return `${open}${parts.map((part) => newline + step + part).join(",")}${parts.length > 0 ? newline : ""}${close}`;
}
