// Text with ${EXPRESSION} and %{DIRECTIVE} in it: in quotes, in a heredoc, or a string of a JSON file.
import { type Cursor, IDENTIFIER } from "./cursor.ts";
import { type Expression, errorAt, type Loop, literal, type Place } from "./syntax.ts";

type ParseExpression = (cursor: Cursor) => Expression;
type Text = { kind: "text"; text: string };
type Token = { place: Place } & (
  | Text
  | { kind: "value" | "if"; expression: Expression }
  | { kind: "for"; loop: Loop }
  | { kind: "else" | "endif" | "endfor" }
);

const QUOTED_TEXT = /(?:\$\$\{|%%\{|\\.|[^"\\\n$%]+|[$%](?!\{))+/y;
const LINE_OF_TEXT = /(?:\$\$\{|%%\{|[^\n$%]+|[$%](?!\{))+\n?|\n/y;
const ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t", '"': '"', "\\": "\\" };

/** What follows the word `for`. */
export function parseLoop(cursor: Cursor, parseExpression: ParseExpression): Loop {
  const first = cursor.expect(IDENTIFIER, "a name");
  const second = cursor.take(",") && cursor.expect(IDENTIFIER, "a name");
  if (!cursor.takeWord("in")) cursor.unexpected('"in"');
  return { key: second && first, value: second ?? first, collection: parseExpression(cursor) };
}

function withoutEscapes(text: string, place: Place): string {
  return text.replace(/\\(u\p{AHex}{4}|U000\p{AHex}{5}|.)/gu, (all, code: string) => {
    const character = code.length > 2 ? String.fromCodePoint(Number.parseInt(code.slice(1), 16)) : ESCAPES[code];
    if (character === undefined) throw errorAt(place, `invalid escape ${all}`, "Write \\\\ for a backslash.");
    return character;
  });
}

function readBraces(cursor: Cursor, isDirective: boolean, parseExpression: ParseExpression): Token {
  const { place } = cursor;
  if (!isDirective) return { kind: "value", expression: parseExpression(cursor), place };
  if (cursor.takeWord("if")) return { kind: "if", expression: parseExpression(cursor), place };
  if (cursor.takeWord("for")) return { kind: "for", loop: parseLoop(cursor, parseExpression), place };
  return { kind: cursor.expect(/else|endif|endfor/y, "if, else, endif, for or endfor") as "else", place };
}

/** `end` is the closing quote, a heredoc's last line or the end of the text. ~ strips the blanks beside it. */
function readTokens(cursor: Cursor, end: RegExp | '"', parseExpression: ParseExpression): Token[] {
  const tokens: Token[] = [];
  const start = cursor.place;
  for (let strips = false; cursor.takeHere(end) === undefined; ) {
    const { place } = cursor;
    const written = cursor.takeHere(end === '"' ? QUOTED_TEXT : LINE_OF_TEXT)?.replace(/([$%])\1\{/g, "$1{");
    if (written !== undefined) {
      const text = end === '"' ? withoutEscapes(written, place) : written;
      tokens.push({ kind: "text", text: strips ? text.trimStart() : text, place });
      strips = false;
      continue;
    }
    const opener = cursor.takeHere(/[$%]\{~?/y);
    if (!opener) throw errorAt(start, "the text that starts here is never closed", "For several lines, use <<EOT.");
    const previous = tokens.at(-1);
    if (opener.endsWith("~") && previous?.kind === "text") previous.text = previous.text.trimEnd();
    cursor.nested(true, () => {
      tokens.push(readBraces(cursor, opener.startsWith("%"), parseExpression));
      strips = cursor.expect(/~?\}/y, '"}"') === "~}";
    });
  }
  return tokens;
}

/** `<<-` removes the indentation that all lines have. */
function unindent(tokens: Token[]): void {
  const isText = (token: Token | undefined): token is Token & Text => token?.kind === "text";
  const firsts = tokens.filter((token, at) => {
    const previous = tokens[at - 1];
    const isFirst = !previous || (isText(previous) && previous.text.endsWith("\n"));
    return isFirst && !(isText(token) && /^\s*\n$/.test(token.text));
  });
  const widthOf = (token: Token) => (isText(token) ? token.text.length - token.text.trimStart().length : 0);
  const least = firsts.reduce((width, token) => Math.min(width, widthOf(token)), Infinity);
  for (const token of firsts.filter(isText)) token.text = token.text.slice(least);
}

function assemble(tokens: Token[], start: Place): Expression {
  let next = 0;
  function until(place: Place, ...closers: (Token["kind"] | undefined)[]): Expression {
    const parts: Expression[] = [];
    for (let token = tokens[next++]; !closers.includes(token?.kind); token = tokens[next++]) {
      if (!token) throw errorAt(place, `%{${closers.at(-1)}} is missing`);
      parts.push(partFor(token));
    }
    return { kind: "template", parts, place };
  }
  function partFor(token: Token): Expression {
    const { place } = token;
    if (token.kind === "text") return literal(token.text, place);
    if (token.kind === "value") return token.expression;
    if (token.kind === "for")
      return { kind: "join", list: { kind: "for", loop: token.loop, value: until(place, "endfor"), place }, place };
    if (token.kind !== "if") throw errorAt(place, `%{${token.kind}} closes nothing`);
    const ifTrue = until(place, "else", "endif");
    const ifFalse = tokens[next - 1]?.kind === "else" ? until(place, "endif") : literal("", place);
    return { kind: "conditional", condition: token.expression, ifTrue, ifFalse, place };
  }
  // A lone interpolation is its value, whatever the type.
  const [first, second] = tokens;
  return !second && (first?.kind === "value" || first?.kind === "text") ? partFor(first) : until(start, undefined);
}

/** `opener` has been read: a quote, or the first line of a heredoc. With none, the template is all the text. */
export function parseTemplate(cursor: Cursor, opener: string, parseExpression: ParseExpression): Expression {
  const { place } = cursor;
  const [, dash, word] = /^<<(-?)(\S+)/.exec(opener) ?? [];
  const end = opener === '"' ? opener : word ? new RegExp(`(?<=\\n)[^\\S\\n]*${word}[^\\S\\n]*$`, "my") : /$/y;
  const tokens = readTokens(cursor, end, parseExpression);
  if (dash) unindent(tokens);
  return assemble(tokens, place);
}
