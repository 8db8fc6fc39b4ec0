import { quote } from "./literals.ts";
import { type Place, syntaxError } from "./syntax.ts";

const INSIDE_ACTION = [
  ["close", /[ \t\r\n]+-\}\}[ \t\r\n]*|\}\}/y],
  ["space", /[ \t\r\n]+/y],
  ["string", /"(?:[^"\\\n]|\\.)*"|`[^`]*`/y],
  ["character", /'(?:[^'\\\n]|\\.)*'/y],
  ["number", /(?:[+-]\.?|\.?\d)(?:[eE][+-]|[\w.])*/y],
  ["field", /\.[\p{L}\p{Nd}_]*/uy],
  ["variable", /\$[\p{L}\p{Nd}_]*/uy],
  ["word", /[\p{L}_][\p{L}\p{Nd}_]*/uy],
  ["mark", /:=|(?![:"'`])[!-~]/y],
] as const;

export interface Token extends Place {
  kind: (typeof INSIDE_ACTION)[number][0] | "text" | "open" | "end";
}

const UNFINISHED: Record<string, string> = {
  "": "unclosed action",
  '"': "unterminated quoted string",
  "`": "unterminated raw quoted string",
  "'": "unterminated character constant",
  ":": "expected :=",
};

function matchAt(pattern: RegExp, source: string, at: number): string | undefined {
  pattern.lastIndex = at;
  return pattern.exec(source)?.[0];
}

function describeCharacter(source: string, at: number): string {
  const code = source.codePointAt(at) ?? 0;
  return `U+${code.toString(16).toUpperCase().padStart(4, "0")} ${quote(String.fromCodePoint(code), { mark: "'" })}`;
}

function tokenAt(source: string, at: number): Token {
  for (const [kind, pattern] of INSIDE_ACTION) {
    const text = matchAt(pattern, source, at);
    if (text === undefined) continue;
    const isName = kind === "field" || kind === "variable" || kind === "word";
    if (isName && matchAt(/[ \t\r\n.,|:()]|\}\}|$/y, source, at + text.length) === undefined)
      throw syntaxError(source, at, `bad character ${describeCharacter(source, at + text.length)}`);
    return { kind, text, at };
  }
  const problem = UNFINISHED[source.charAt(at)] ?? `unrecognized character in action: ${describeCharacter(source, at)}`;
  throw syntaxError(source, at, problem);
}

function skipComment(source: string, at: number): number {
  const end = source.indexOf("*/", at + 2);
  if (end < 0) throw syntaxError(source, at, "unclosed comment");
  const close = matchAt(INSIDE_ACTION[0][1], source, end + 2);
  if (!close) throw syntaxError(source, at, "comment ends before closing delimiter");
  return end + 2 + close.length;
}

/** Trim markers and comments are dealt with here. Tokens are made on demand, so the first fault is the one reported. */
export function* tokenize(source: string): Generator<Token, void> {
  for (let at = 0; at < source.length; ) {
    const found = source.indexOf("{{", at);
    const open = found < 0 ? source.length : found;
    const trims = matchAt(/\{\{-[ \t\r\n]/y, source, open) !== undefined;
    let end = open;
    while (trims && end > at && " \t\r\n".includes(source.charAt(end - 1))) end--;
    if (end > at) yield { kind: "text", text: source.slice(at, end), at };
    if (found < 0) return;
    at = open + (trims ? 4 : 2);
    if (source.startsWith("/*", at)) {
      at = skipComment(source, at);
      continue;
    }
    let token: Token = { kind: "open", text: "{{", at: open };
    while (token.kind !== "close") {
      yield token;
      token = tokenAt(source, at);
      at += token.text.length;
    }
    yield { ...token, text: "}}" };
  }
}
