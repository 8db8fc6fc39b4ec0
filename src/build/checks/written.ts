// What a Dockerfile's text says beyond the meaning of its instructions.
import { splitPair } from "../../base/values.ts";
import { expand } from "../syntax/expand.ts";
import type { Location } from "../syntax/location.ts";
import type { Statement } from "../syntax/statements.ts";
import { quotedWords, splitFirst } from "../syntax/words.ts";

const MOST_COMMENTS = 50;

export function keywordAsWritten({ text }: Statement): string {
  return splitFirst(text)[0];
}

/** The comments right above an instruction, back to an empty one. The directives at the top are none. */
export function commentsAbove({ file, first }: Location): string[] {
  const comments: string[] = [];
  let start = first - 1;
  for (; comments.length < MOST_COMMENTS && /^\s*#\s*\S/.test(file.lines[start - 1] ?? ""); start--)
    comments.unshift(file.lines[start - 1]?.trim().slice(1).trim() ?? "");
  while (start === 0 && /^(?:syntax|escape|check)\s*=/i.test(comments[0] ?? "")) comments.shift();
  return comments;
}

/** The text of a comment of the form `# NAME TEXT`. */
export function descriptionOf(name: string | undefined, { location }: Statement): string | undefined {
  const comment = name && commentsAbove(location).find((text) => text.startsWith(`${name} `));
  return comment ? comment.slice(name.length + 1) : undefined;
}

/** The names of an ARG, each with its default as it is written. */
export function declarationsOf({ keyword, rest, escape: escapeToken }: Statement): [string, string | undefined][] {
  return keyword === "ARG" ? quotedWords(rest, escapeToken).map(splitPair) : [];
}

/** The expansion of a word, and the variables that it names. */
export function expandNoting(word: string, values: Map<string, string>, escapeToken: string): [string, Set<string>] {
  const names = new Set<string>();
  function lookup(name: string): string | undefined {
    names.add(name);
    return values.get(name);
  }
  return [expand(word, lookup, { escape: escapeToken }), names];
}
