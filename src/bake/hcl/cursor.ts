// A position in HCL text. There is no separate lexer, since what a character means depends on what it is in.
import { errorAt, type Place } from "./syntax.ts";

export const IDENTIFIER = /[\p{ID_Start}_][\p{ID_Continue}-]*/uy;
const BLANKS = /(?:[^\S\n]+|(?:#|\/\/)[^\n]*|\/\*[\s\S]*?\*\/)*/y;
const BLANKS_AND_LINES = /(?:\s+|(?:#|\/\/)[^\n]*|\/\*[\s\S]*?\*\/)*/y;
const DEEPEST = 200;

/** Patterns must be sticky. */
export class Cursor {
  readonly #text: string;
  #at = 0;
  #place: Place;
  #skipsLines = false;
  #depth = 0;

  constructor(text: string, start: Place) {
    this.#text = text;
    this.#place = start;
  }

  get place(): Place {
    return this.#place;
  }

  #match(pattern: RegExp | string): string | undefined {
    if (typeof pattern === "string") return this.#text.startsWith(pattern, this.#at) ? pattern : undefined;
    pattern.lastIndex = this.#at;
    return pattern.exec(this.#text)?.[0];
  }

  /** Skips nothing first, as inside quotes. */
  takeHere(pattern: RegExp | string): string | undefined {
    const text = this.#match(pattern);
    this.#at += text?.length ?? 0;
    if (text?.includes("\n")) this.#place = { ...this.#place, line: this.#place.line + text.split("\n").length - 1 };
    return text;
  }

  sees(pattern: RegExp | string): boolean {
    this.takeHere(this.#skipsLines ? BLANKS_AND_LINES : BLANKS);
    return this.#match(pattern) !== undefined;
  }

  take(pattern: RegExp | string): string | undefined {
    return this.sees(pattern) ? this.takeHere(pattern) : undefined;
  }

  /** The whole word, and not the start of a longer one. */
  takeWord(word: string): boolean {
    return this.sees(IDENTIFIER) && this.#match(IDENTIFIER) === word && this.takeHere(word) === word;
  }

  skipLines(): void {
    this.takeHere(BLANKS_AND_LINES);
  }

  expect(pattern: RegExp | string, what = `"${pattern}"`): string {
    return this.take(pattern) ?? this.unexpected(what);
  }

  unexpected(what: string): never {
    const next = this.#match(IDENTIFIER) ?? this.#match(/[^\n]/uy);
    const found = next ? `"${next}"` : `the end of the ${this.#at < this.#text.length ? "line" : "file"}`;
    const hint = next === "'" ? "Put text in double quotes." : "Check the brackets, quotes and commas there.";
    throw errorAt(this.#place, `expected ${what}, but found ${found}`, hint);
  }

  /** Between parentheses and square brackets, the end of a line means nothing. Between braces it ends an item. */
  nested<T>(skipsLines: boolean, parse: () => T): T {
    if (++this.#depth > DEEPEST) throw errorAt(this.#place, `brackets nest more than ${DEEPEST} deep`);
    const outer = this.#skipsLines;
    this.#skipsLines = skipsLines;
    const result = parse();
    this.#skipsLines = outer;
    this.#depth--;
    return result;
  }

  /** Items with commas between them, up to and with `closer`. */
  separated<T>(closer: string, parseItem: () => T): T[] {
    return this.nested(true, () => {
      const items: T[] = [];
      while (!this.take(closer)) {
        items.push(parseItem());
        if (!this.sees(closer)) this.expect(",", `"," or "${closer}"`);
      }
      return items;
    });
  }
}
