// The JSON of a seccomp profile, read as Go reads it: names of fields in any case, and integers of 64 bits.

import { CubbyError } from "../../base/errors.ts";
import { isObject } from "../../image/json.ts";

export function badProfile(problem: string): CubbyError {
  return new CubbyError("BAD_SECCOMP", `Decoding seccomp profile failed: ${problem}`, {
    hint: "Correct the file, which must be in Docker's format.",
  });
}

/** V8 gives either a line or the text around the fault. */
function placeOf(text: string, message: string): string {
  if (text.trim() === "") return ": it is empty";
  const line = /line \d+ column \d+/.exec(message)?.[0];
  const [, token, around] = /Unexpected token ('.+?'), \.*"(.*)"/s.exec(message) ?? [];
  if (line) return ` at ${line}`;
  return around ? `: unexpected ${token} in: ${around.replace(/\s+/g, " ").trim()}` : ": it ends too early";
}

/** One object of a profile. A field that is missing or null is empty. */
export class Fields {
  readonly #values: Map<string, unknown>;

  constructor(value: unknown, name: string) {
    if (!isObject(value)) throw badProfile(`${name} must be an object`);
    this.#values = new Map(Object.entries(value).map(([key, field]) => [key.toLowerCase(), field]));
  }

  static parse(text: string): Fields {
    const exactly = (_key: string, value: unknown, { source = "" }: { source?: string } = {}): unknown =>
      /^\d+$/.test(source) ? BigInt(source) : value;
    let value: unknown;
    try {
      value = JSON.parse(text, exactly);
    } catch (cause) {
      throw badProfile(`it is not valid JSON${placeOf(text, String(cause))}`);
    }
    return new Fields(value, "the profile");
  }

  #get(name: string): unknown {
    return this.#values.get(name.toLowerCase()) ?? undefined;
  }

  #list(name: string): unknown[] {
    const value = this.#get(name) ?? [];
    if (Array.isArray(value)) return value;
    throw badProfile(`${name} must be a list`);
  }

  text(name: string): string {
    const value = this.#get(name) ?? "";
    if (typeof value === "string") return value;
    throw badProfile(`${name} must be a string`);
  }

  texts(name: string): string[] {
    const values = this.#list(name);
    if (values.every((value) => typeof value === "string")) return values;
    throw badProfile(`${name} must be a list of strings`);
  }

  integer(name: string, most = 2n ** 64n - 1n): bigint | undefined {
    const value = this.#get(name);
    if (value === undefined || (typeof value === "bigint" && value <= most)) return value;
    throw badProfile(`${name} must be a whole number from 0 to ${most}`);
  }

  object(name: string): Fields {
    return new Fields(this.#get(name) ?? {}, name);
  }

  objects(name: string): Fields[] {
    return this.#list(name).map((value) => new Fields(value, `each of ${name}`));
  }
}
