// Flag values of the form type=local,dest=out.
import { splitCsv } from "../../base/csv.ts";
import { nearestSpelling } from "../../base/spelling.ts";
import { truthOf } from "../../base/units.ts";
import { badValue, splitPair } from "../../base/values.ts";

export class Fields {
  /** In order, with keys in lower case and under their main names. A bare key has no value. */
  readonly pairs: [key: string, value: string | undefined][];
  readonly #flag: string;
  readonly #text: string;

  constructor(flag: string, text: string, aliases: ReadonlyMap<string, string> = new Map()) {
    this.#flag = flag;
    this.#text = text;
    const fields = splitCsv(text);
    if (!fields) throw this.invalid("Put double quotes around a whole field, or none.");
    this.pairs = fields.map((field) => {
      const [typed, value] = splitPair(field);
      const key = typed.trim().toLowerCase();
      return [aliases.get(key) ?? key, value];
    });
  }

  invalid(hint: string, reason?: string): Error {
    return badValue(this.#flag, this.#text, hint, reason);
  }

  /** Refuses a key that is in neither list, and tells `warn` of one that is only known. */
  allow(used: string[], known: string[] = [], warn?: (message: string) => void): void {
    for (const [key] of this.pairs) {
      if (known.includes(key)) warn?.(`${key} in ${this.#flag} has no effect: Cubby has no such setting.`);
      else if (!used.includes(key)) {
        const near = nearestSpelling(key, used);
        throw this.invalid(near ? `Did you mean ${near}?` : `The keys are ${used.join(", ")}.`);
      }
    }
  }

  all(key: string): string[] {
    return this.pairs.filter(([name]) => name === key).map(([, value = ""]) => value);
  }

  /** The last value of the key, unless it is empty. */
  get(key: string, pattern = /^/): string | undefined {
    const value = this.all(key).at(-1);
    if (value !== undefined && !pattern.test(value)) throw this.#invalidValue(key, value);
    return value || undefined;
  }

  required(key: string): string {
    const value = this.get(key);
    if (value === undefined) throw this.invalid(`Add ${key}=.`);
    return value;
  }

  choice<const Choice extends string>(key: string, choices: Choice[], usual?: Choice): Choice {
    const value = (this.get(key) ?? usual) as Choice;
    if (!choices.includes(value)) throw this.invalid(`Give ${key}=${choices.join(", ")}.`);
    return value;
  }

  /** A bare key is on. */
  isOn(key: string, usually = false): boolean {
    const [found, value = "true"] = this.pairs.findLast(([name]) => name === key) ?? [];
    const on = found ? truthOf(value) : usually;
    if (on === undefined) throw this.#invalidValue(key, value);
    return on;
  }

  #invalidValue(key: string, value: string): Error {
    return this.invalid("Correct that field.", `invalid value for ${key}: ${value}`);
  }
}
