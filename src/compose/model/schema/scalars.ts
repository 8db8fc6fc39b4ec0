// Single values. Each may be written as text, since that is what a variable gives.
import { Duration } from "../../../base/template/duration.ts";
import { durationOf } from "../../../base/units.ts";
import type { Node } from "../yaml/node.ts";
import { formatScalar } from "../yaml/scalars.ts";
import type { Shape } from "./shape.ts";

const DECIMAL = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i;

export function invalid(node: Node, what: string, hint?: string): Error {
  return node.error(`invalid ${what} "${formatScalar(node.value)}"`, hint);
}

/** Any single value as text. */
export function textOf(node: Node): string {
  return node.value === null ? "" : formatScalar(node.value);
}

export function booleanOf(node: Node): boolean {
  const word = String(node.value).toLowerCase();
  if (["true", "y", "yes", "on"].includes(word)) return true;
  if (["false", "n", "no", "off"].includes(word)) return false;
  throw invalid(node, "boolean", "Write true or false.");
}

export function integerOf(node: Node): number {
  if (node.text === undefined || /^[+-]?\d+$/.test(node.text)) return Math.trunc(Number(node.value));
  throw invalid(node, "whole number");
}

/** With no more digits than a 32-bit number has. */
function floatOf(node: Node): number {
  if (node.text !== undefined && !DECIMAL.test(node.text)) throw invalid(node, "number");
  const exact = Math.fround(Number(node.value));
  let digits = 1;
  while (digits < 9 && Math.fround(Number(exact.toPrecision(digits))) !== exact) digits++;
  return Number(exact.toPrecision(digits));
}

function bytesOf(node: Node): number {
  if (node.text === undefined || /^-\d+$/.test(node.text))
    return Number.isInteger(Number(node.value)) ? Number(node.value) : 0;
  const [, amount = "", unit = " "] = /^(.*[\d.]) ?(?:([kmgtp])(?:i?b)?|b)?$/.exec(node.text.toLowerCase()) ?? [];
  if (DECIMAL.test(amount) && Number(amount) >= 0) return Math.trunc(Number(amount) * 1024 ** " kmgtp".indexOf(unit));
  throw invalid(node, "size", "Give a number with an optional unit: b, k, m or g.");
}

function nanosecondsOf(node: Node): number {
  const inHours = textOf(node).replace(
    /([\d.]+)([dw])/g,
    (_all, count, unit) => `${count * (unit === "d" ? 24 : 168)}h`,
  );
  const nanoseconds = durationOf(inHours);
  if (nanoseconds !== undefined) return nanoseconds;
  throw invalid(node, "duration", "Give a number with a unit, such as 500ms, 30s or 1m30s.");
}

function strictText(node: Node): string {
  if (node.text !== undefined || node.kind === "integer" || node.kind === "null") return textOf(node);
  throw node.error("must be text", "Put the value in quotes.");
}

export const TEXT: Shape = { kinds: ["string"], decode: strictText };
/** A whole number stands for its digits. */
export const TEXT_OR_NUMBER: Shape = { ...TEXT, kinds: ["string", "number"] };
export const ANY_AS_TEXT: Shape = { kinds: ["string", "number", "boolean"], decode: textOf };
export const BOOLEAN: Shape = { kinds: ["boolean", "string"], decode: booleanOf };
export const INTEGER: Shape = {
  kinds: ["integer", "string"],
  decode: integerOf,
  encode: (value: number) => BigInt(value),
};
/** Its fraction is dropped. */
export const TRUNCATED: Shape = { ...INTEGER, kinds: ["number", "string"] };
export const FLOAT: Shape = { kinds: ["number", "string"], decode: floatOf };
export const BYTES: Shape = {
  kinds: ["integer", "string"],
  decode: bytesOf,
  encode: (value: number) => `${BigInt(value)}`,
};

export const DURATION: Shape = {
  kinds: ["string"],
  decode: nanosecondsOf,
  encode: (value: number) => `${value < 0 ? "-" : ""}${new Duration(BigInt(Math.abs(value)))}`,
};

export const FILE_MODE: Shape = {
  kinds: ["integer", "string"],
  keepsEmpty: true,
  decode(node) {
    if (node.text === undefined) return Number(node.value);
    if (/^[0-7]+$/.test(node.text)) return Number.parseInt(node.text, 8);
    throw invalid(node, "file mode", "Write it in octal, as in 0440.");
  },
  encode: (mode: number) => `0${mode.toString(8)}`,
};

/** True by default, so `config` writes only false. */
export const OPT_OUT: Shape = { ...BOOLEAN, keepsEmpty: true, encode: (value: boolean) => (value ? undefined : false) };

export function oneOf(...choices: string[]): Shape {
  return { ...TEXT, choices };
}

export function between(least: number, most = Infinity, shape = INTEGER): Shape {
  function decode(node: Node): number {
    const value = shape.decode?.(node) as number;
    if (value >= least && value <= most) return value;
    throw node.error(most === Infinity ? `must be at least ${least}` : `must be from ${least} to ${most}`);
  }
  return { ...shape, decode };
}
