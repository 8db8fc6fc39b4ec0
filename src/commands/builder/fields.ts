// Flag values of the form type=local,dest=out.
import { nearestSpelling } from "../../sys/spelling.ts";
import { badValue, splitFields, splitPair } from "../cli/values.ts";

export class Fields {
  readonly #flag: string;
  readonly #text: string;
  readonly #values: Map<string, string | undefined>;

  constructor(flag: string, text: string) {
    this.#flag = flag;
    this.#text = text;
    const pairs = splitFields(text, flag).map(splitPair);
    this.#values = new Map(pairs.map(([key, value]) => [key.trim().toLowerCase(), value]));
  }

  invalid(hint: string): Error {
    return badValue(this.#flag, this.#text, hint);
  }

  /** Refuses a key that is in neither list, and tells `warn` of one that is only known. */
  allow(used: string[], known: string[] = [], warn?: (message: string) => void): void {
    for (const key of this.#values.keys()) {
      if (known.includes(key)) warn?.(`${key} in ${this.#flag} has no effect: Cubby has no such setting.`);
      else if (!used.includes(key)) {
        const near = nearestSpelling(key, used);
        throw this.invalid(near ? `Did you mean ${near}?` : `The keys are ${used.join(", ")}.`);
      }
    }
  }

  get(key: string): string | undefined {
    return this.#values.get(key) || undefined;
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

  isOn(key: string, usually = false): boolean {
    if (!this.#values.has(key)) return usually;
    return ["true", "1"].includes(this.choice(key, ["true", "false", "1", "0"], "true"));
  }
}
