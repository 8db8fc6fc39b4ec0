// Variables, quotes and escapes in the words of an instruction.
import { checkLimit } from "./limits.ts";
import { mistake, shown } from "./location.ts";
import { removePrefix, removeSuffix, replaceMatches } from "./shell-pattern.ts";

export type Lookup = (name: string) => string | undefined;

export interface ExpandOptions {
  escape: string;
  /** As in a heredoc, where quotes are ordinary characters. */
  keepQuotes?: boolean;
}

const NAME = /\d+|[@*#?$!-]|[\p{L}\p{Nd}_]+/uy;

class Expansion {
  readonly #text: string;
  readonly #lookup: Lookup;
  readonly #options: ExpandOptions;
  #at = 0;
  #depth = 0;

  constructor(text: string, lookup: Lookup, options: ExpandOptions) {
    this.#text = text;
    this.#lookup = lookup;
    this.#options = options;
  }

  #fail(reason: string): never {
    throw mistake(`failed to process "${shown(this.#text)}": ${reason}`);
  }

  #next(): string {
    return this.#text.charAt(this.#at++);
  }

  #take(character: string): boolean {
    if (this.#text.charAt(this.#at) !== character) return false;
    this.#at++;
    return true;
  }

  /** Expands up to `stop` and takes it; "" is the end of the text. A pattern keeps its escapes for the matcher. */
  until(stop: string, isPattern = false): string {
    const { escape: escapeToken, keepQuotes } = this.#options;
    let result = "";
    for (let character = this.#next(); character !== stop; character = this.#next()) {
      if (character === "") this.#fail(`syntax error: missing '${stop}'`);
      if (character === "$") result += this.#variable();
      else if (character === escapeToken) result += (isPattern ? "\\" : "") + this.#next();
      else if (character === "'" && !keepQuotes) result += this.#singleQuoted();
      else if (character === '"' && !keepQuotes) result += this.#doubleQuoted();
      else result += character;
      checkLimit("characters in one expanded word", result.length);
    }
    return result;
  }

  #singleQuoted(): string {
    const [start, end] = [this.#at, this.#text.indexOf("'", this.#at)];
    if (end < 0) this.#fail("unexpected end of statement while looking for matching single-quote");
    this.#at = end + 1;
    return this.#text.slice(start, end);
  }

  #doubleQuoted(): string {
    const { escape: escapeToken } = this.#options;
    let result = "";
    for (let character = this.#next(); character !== '"'; character = this.#next()) {
      if (character === "") this.#fail("unexpected end of statement while looking for matching double-quote");
      if (character === "$") result += this.#variable();
      else if (character === escapeToken)
        result += ['"', "$", escapeToken].find((next) => this.#take(next)) ?? character;
      else result += character;
    }
    return result;
  }

  #name(): string {
    NAME.lastIndex = this.#at;
    const name = NAME.exec(this.#text)?.[0] ?? "";
    this.#at += name.length;
    return name;
  }

  #variable(): string {
    const braced = this.#take("{");
    const name = this.#name();
    if (!braced) return name ? (this.#lookup(name) ?? "") : "$";
    if (this.#at >= this.#text.length) this.#fail("syntax error: missing '}'");
    if (!name) this.#fail("syntax error: bad substitution");
    checkLimit("levels of nested ${...}", ++this.#depth);
    const result = this.#modified(name, this.#lookup(name));
    this.#depth--;
    return result;
  }

  #modified(name: string, value: string | undefined): string {
    const colon = this.#take(":");
    const operator = this.#next();
    if (operator === "-" || operator === "+" || operator === "?") {
      const word = this.until("}");
      const counts = value !== undefined && !(colon && value === "");
      if (operator === "+") return counts ? word : "";
      if (counts || operator === "-") return counts ? value : word;
      this.#fail(`${name}: ${shown(word) || `is not allowed to be ${value === undefined ? "unset" : "empty"}`}`);
    }
    if (colon || !["}", "#", "%", "/"].includes(operator))
      this.#fail(`unsupported modifier (${colon ? ":" : ""}${operator}) in substitution`);
    if (operator === "}") return value ?? "";
    const doubled = this.#take(operator);
    if (operator === "/") return replaceMatches(value ?? "", this.until("/", true), this.until("}"), doubled);
    return (operator === "#" ? removePrefix : removeSuffix)(value ?? "", this.until("}", true), doubled);
  }
}

export function expand(text: string, lookup: Lookup, options: ExpandOptions): string {
  return new Expansion(text, lookup, options).until("");
}
