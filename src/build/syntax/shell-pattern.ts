// The patterns of ${name#pattern} and the like. Each piece between stars has a fixed width, so nothing backtracks.
import { checkLimit } from "./limits.ts";

/** The pieces between the stars, each a list of expressions for one character. */
function piecesOf(pattern: string): string[][] {
  checkLimit("characters in a pattern", pattern.length);
  const pieces: string[][] = [[]];
  for (const [token, escaped] of pattern.matchAll(/\\(.)|./gsu)) {
    if (token === "*") pieces.push([]);
    else pieces.at(-1)?.push(token === "?" ? "." : RegExp.escape(escaped ?? token));
  }
  return pieces;
}

class Search {
  readonly #text: string;
  readonly #first: string;
  readonly #others: RegExp[];

  constructor(text: string, pieces: string[][], longest: boolean) {
    const [first = "", ...others] = pieces.map((piece) => piece.join(""));
    this.#text = text;
    this.#first = first;
    this.#others = others.map(
      (piece, index) => new RegExp(`${longest && index === others.length - 1 ? ".*" : ".*?"}${piece}`, "suy"),
    );
  }

  /** Where the match ends whose first piece ends at `position`. */
  #endFrom(position: number): number | undefined {
    let end = position;
    for (const piece of this.#others) {
      piece.lastIndex = end;
      if (!piece.test(this.#text)) return undefined;
      end = piece.lastIndex;
    }
    return end;
  }

  *matches(anchored: boolean): Generator<[start: number, end: number]> {
    const first = new RegExp(this.#first, anchored ? "suy" : "sug");
    for (let found = first.exec(this.#text); found; found = first.exec(this.#text)) {
      const end = this.#endFrom(first.lastIndex);
      if (end === undefined) return; // a later start leaves even less room
      yield [found.index, end];
      if (end === this.#text.length || end === found.index) return;
      first.lastIndex = end;
    }
  }
}

function trimStart(text: string, pieces: string[][], longest: boolean): string {
  const [match] = new Search(text, pieces, longest).matches(true);
  return text.slice(match?.[1] ?? 0);
}

export function removePrefix(text: string, pattern: string, longest: boolean): string {
  return trimStart(text, piecesOf(pattern), longest);
}

export function removeSuffix(text: string, pattern: string, longest: boolean): string {
  const reversed = (forward: string): string => [...forward].reverse().join("");
  const pieces = piecesOf(pattern).map((piece) => piece.reverse());
  return reversed(trimStart(reversed(text), pieces.reverse(), longest));
}

export function replaceMatches(text: string, pattern: string, replacement: string, all: boolean): string {
  let result = "";
  let taken = 0;
  for (const [start, end] of new Search(text, piecesOf(pattern), true).matches(false)) {
    result += text.slice(taken, start) + replacement;
    checkLimit("characters in one expanded word", result.length);
    taken = end;
    if (!all) break;
  }
  return result + text.slice(taken);
}
