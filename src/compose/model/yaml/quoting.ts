// Text as Go's YAML library writes it. The `yaml` package chooses other quotes, and folds at other places.
import { resolveScalar } from "./scalars.ts";

/** A line is folded at the first space after this column. */
const WIDTH = 80;
const UNPRINTABLE = /[^\t\n\x20-\x7e\xa0-\u2027\u202a-\ud7ff\ue000-\ufefe\uff00-\ufffd]/u;
const MEANS_SOMETHING = /^(?:---|\.\.\.|[ #,[\]{}&*!|>'"%@`]|[?-](?: |$))|:(?: |$)| #| $/;
const OTHER_TYPE_IN_YAML_1_1 =
  /^(?:[yYnN]|[yY]es|YES|[nN]o|NO|[oO]n|ON|[oO]ff|OFF|<<|[-+]?\d[\d_]*(?::[0-5]?\d)+(?:\.[\d_]*)?)$/;
const ESCAPES = new Map(
  [...'\0\x07\b\t\n\v\f\r\x1b\x85\u2028\u2029"\\'].map((raw, at) => [raw, '0abtnvfreNLP"\\'[at]]),
);

function escapeCharacter(character: string): string {
  if (ESCAPES.has(character)) return `\\${ESCAPES.get(character)}`;
  if (!UNPRINTABLE.test(character)) return character;
  const hex = (character.toWellFormed().codePointAt(0) ?? 0).toString(16).toUpperCase();
  if (hex.length <= 2) return `\\x${hex.padStart(2, "0")}`;
  return hex.length <= 4 ? `\\u${hex.padStart(4, "0")}` : `\\U${hex.padStart(8, "0")}`;
}

function literal(text: string, indent: string): string {
  const chomping = text.endsWith("\n\n") ? "+" : text.endsWith("\n") ? "" : "-";
  const lines = text.replace(/\n$/, "").split("\n");
  return [`|${text.startsWith(" ") ? "2" : ""}${chomping}`, ...lines.map((line) => line && indent + line)].join("\n");
}

function fold(body: string, quote: string, start: number, indent: string): string {
  const characters = [...body];
  let column = start + quote.length;
  const folded = characters.map((character, at) => {
    const [before, after] = [characters[at - 1] ?? " ", characters[at + 1]];
    const isBreak = character === " " && column > WIDTH && before !== " " && after && (after !== " " || quote === '"');
    const written = isBreak ? `\n${indent}${after === " " ? "\\" : ""}` : character;
    column = isBreak ? written.length - 1 : column + 1;
    return written;
  });
  return quote + folded.join("") + quote;
}

/** `column` is where the text starts, and `indent` what its later lines start with. */
export function quoteText(text: string, column: number, indent: string): string {
  const isPrintable = !UNPRINTABLE.test(text);
  if (isPrintable && text.includes("\n") && /\S/.test(text) && !/ (?:\n|$)/.test(text)) return literal(text, indent);
  if (!isPrintable || /[\t\n]/.test(text) || typeof resolveScalar(text) !== "string") {
    return fold([...text].map(escapeCharacter).join(""), '"', column, indent);
  }
  if (!MEANS_SOMETHING.test(text) && !OTHER_TYPE_IN_YAML_1_1.test(text)) return fold(text, "", column, indent);
  return fold(text.replaceAll("'", "''"), "'", column, indent);
}
