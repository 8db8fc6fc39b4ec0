// The ways in which the text after a keyword falls into words. Variables are expanded later.
import { mistake, shown } from "./location.ts";

/** The first word, and all that follows it. */
export function splitFirst(text: string): [string, string] {
  const end = text.search(/[ \t\v\f\r]/);
  return end < 0 ? [text, ""] : [text.slice(0, end), text.slice(end).trimStart()];
}

export function plainWords(text: string): string[] {
  return text.split(/[ \t\v\f\r]+/).filter(Boolean);
}

function endOfWord(text: string, start: number, escapeToken: string): number {
  let quote = "";
  for (let at = start; at < text.length; at++) {
    const character = text.charAt(at);
    if (character === escapeToken && quote !== "'") at++;
    else if (quote) quote = character === quote ? "" : quote;
    else if (character === '"' || character === "'") quote = character;
    else if (/\s/.test(character)) return at;
  }
  return text.length;
}

/** Splits at white space that is neither quoted nor escaped. Quotes and escapes stay in the words. */
export function quotedWords(text: string, escapeToken: string): string[] {
  const words: string[] = [];
  for (let at = 0; at < text.length; at++) {
    const end = endOfWord(text, at, escapeToken);
    if (end > at) words.push(text.slice(at, end));
    at = end;
  }
  return words;
}

export function unquote(word: string): string {
  return word.replace(
    /\\(.)|"((?:[^"\\]|\\.)*)"?|'([^']*)'?/gs,
    (_, escaped?: string, double?: string, single?: string) =>
      escaped ?? double?.replace(/\\(.)/gs, "$1") ?? single ?? "",
  );
}

/** Takes the leading "--name=value" words off, unquoted. */
export function splitFlags(text: string): { flags: string[]; rest: string } {
  const flags: string[] = [];
  let rest = text;
  while (rest.startsWith("--")) {
    const end = endOfWord(rest, 0, "\\");
    const flag = unquote(rest.slice(0, end));
    rest = rest.slice(end).trimStart();
    if (flag === "--") break;
    flags.push(flag);
  }
  return { flags, rest };
}

/** Undefined when the text is not a JSON array, and so is the shell form. */
export function jsonWords(text: string): string[] | undefined {
  if (!text.startsWith("[")) return undefined;
  let words: unknown[];
  try {
    words = JSON.parse(text) as unknown[];
  } catch {
    return undefined;
  }
  if (words.every((word) => typeof word === "string")) return words;
  throw mistake("when using JSON array syntax, arrays must be comprised of strings only");
}

/** "a=1 b=2", or the older "a the rest of the line". */
export function namesAndValues(keyword: string, text: string, escapeToken: string): [string, string][] {
  const words = quotedWords(text, escapeToken);
  if (words.length === 0) throw mistake(`${keyword} requires at least one argument`);
  if (!words[0]?.includes("=")) {
    if (words.length === 1) throw mistake(`${keyword} must have two arguments`, `Write ${keyword} NAME=VALUE.`);
    return [splitFirst(text)];
  }
  return words.map((word) => {
    const equals = word.indexOf("=");
    if (equals < 0)
      throw mistake(
        `Syntax error - can't find = in "${shown(word)}". Must be of the form: name=value`,
        "Quote a value that has spaces.",
      );
    if (equals === 0) throw mistake(`${keyword} names can not be blank`);
    return [word.slice(0, equals), word.slice(equals + 1)];
  });
}

/** The fields of one line of CSV, as in --mount: `a=1,"b=2,3",c`. Names are in lower case. */
export function csvFields(text: string): [name: string, value: string | undefined][] {
  return [...text.matchAll(/"((?:[^"]|"")*)"|[^,]+/g)].map(([whole, quoted]) => {
    const field = quoted?.replaceAll('""', '"') ?? whole;
    const equals = field.indexOf("=");
    return equals < 0
      ? [field.toLowerCase(), undefined]
      : [field.slice(0, equals).toLowerCase(), field.slice(equals + 1)];
  });
}
