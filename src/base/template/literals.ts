// Go's spelling of strings and numbers, read and written.
import { fromBytes, toBytes } from "../bytes.ts";

const LETTERS = "abfnrtv";
const CONTROLS = "\x07\b\f\n\r\t\v";
const PIECE = /[^\\]+|\\(?:x[\da-fA-F]{2}|[0-3][0-7]{2}|u[\da-fA-F]{4}|U[\da-fA-F]{8}|.)/gsu;

function unescapePiece(piece: string, mark: string): Buffer | undefined {
  if (!piece.startsWith("\\")) return toBytes(piece);
  const letter = piece.charAt(1);
  if (piece.length < 4) {
    const character = letter === "\\" || letter === mark ? letter : CONTROLS[LETTERS.indexOf(letter)];
    return character === undefined ? undefined : Buffer.from(character);
  }
  if (/\d/.test(letter)) return Buffer.of(Number.parseInt(piece.slice(1), 8));
  const code = Number.parseInt(piece.slice(2), 16);
  if (letter === "x") return Buffer.of(code);
  return code > 0x10ffff ? undefined : Buffer.from(String.fromCodePoint(code));
}

/** The text inside any of the three kinds of quotes. Undefined when an escape is wrong. */
export function unquote(literal: string): string | undefined {
  const mark = literal.charAt(0);
  const body = literal.slice(1, -1);
  if (mark === "`") return body.replaceAll("\r", "");
  const pieces = (body.match(PIECE) ?? []).map((piece) => unescapePiece(piece, mark));
  return pieces.every((piece) => piece !== undefined) ? fromBytes(Buffer.concat(pieces)) : undefined;
}

export function quote(text: string, { mark = '"', asciiOnly = false } = {}): string {
  const body = text.replace(asciiOnly ? /["'\\]|[^ -~]/gu : /["'\\]|(?! )[\p{C}\p{Z}]/gu, (character) => {
    if (character === mark || character === "\\") return `\\${character}`;
    if (character === '"' || character === "'") return character;
    if (CONTROLS.includes(character)) return `\\${LETTERS[CONTROLS.indexOf(character)]}`;
    const code = character.codePointAt(0) ?? 0;
    if (code < 0x80 || !character.isWellFormed()) return `\\x${(code & 0xff).toString(16).padStart(2, "0")}`;
    return code > 0xffff ? `\\U${code.toString(16).padStart(8, "0")}` : `\\u${code.toString(16).padStart(4, "0")}`;
  });
  return mark + body + mark;
}

/** Undefined when the text is no number that Go can hold. */
export function parseNumber(literal: string): bigint | number | undefined {
  const digits = literal.replace(/^[+-]/, "").replace(/(?<=\w)_(?=[\da-f])/gi, "");
  const negative = literal.startsWith("-");
  if (/^(?:0x[\da-f]+|0o?[0-7]+|0b[01]+|0|[1-9]\d*)$/i.test(digits)) {
    const value = BigInt(digits.replace(/^0(?=\d)/, "0o")) * (negative ? -1n : 1n);
    return BigInt.asIntN(64, value) === value ? value : undefined;
  }
  const value = /^[\d.].*$/.test(digits) && /[.e]/i.test(digits) ? Number(digits) : Number.NaN;
  if (!Number.isFinite(value)) return undefined;
  return negative ? -value : value;
}
