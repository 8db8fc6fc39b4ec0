import { CubbyError } from "../base/errors.ts";
import { readTextFile } from "../base/text.ts";

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Undefined when it is not JSON. The parser's own message is dropped, since it quotes text that may be secret. */
export function parseJson(text: string | Buffer): unknown {
  try {
    return JSON.parse(text.toString());
  } catch {
    return undefined;
  }
}

/** An object that a person may have edited. An empty file is an empty object. */
export function readJsonFile(path: string, kind: string): Record<string, unknown> {
  const value = parseJson(readTextFile(path, kind).trim() || "{}");
  if (isObject(value)) return value;
  throw new CubbyError("BAD_SETTING", `cannot read ${kind} ${path}: it is not a valid JSON object`, {
    hint: "Correct the file, or move it away.",
  });
}
