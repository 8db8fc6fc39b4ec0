// Compose takes the later lines of a quoted text or of [a, list] at any indentation, which YAML forbids.
import { CST, Lexer } from "yaml";

/** Each repair reads the text again. */
const MOST_REPAIRS = 500;

/** The brackets and quoted texts: where each starts and ends, and by how much it changes the depth. */
function* delimiters(text: string): Generator<{ start: number; end: number; step: number }> {
  let start = 0;
  let isContent = false;
  for (const lexeme of new Lexer().lex(text)) {
    const type: string = isContent ? "" : (CST.tokenType(lexeme) ?? "");
    isContent = lexeme === CST.SCALAR;
    if (lexeme === CST.SCALAR || lexeme === CST.DOCUMENT || lexeme === CST.FLOW_END) continue;
    const step = /^flow-...-start$/.test(type) ? 1 : /^flow-...-end$/.test(type) ? -1 : 0;
    if (step !== 0 || type.endsWith("quoted-scalar")) yield { start, end: start + lexeme.length, step };
    start += lexeme.length;
  }
}

/** As a document of its own, the value has no indentation to keep to. */
function lengthOfValue(text: string): number | undefined {
  let depth = 0;
  for (const { end, step } of delimiters(text)) {
    depth += step;
    if (depth === 0) return end;
  }
  return undefined;
}

function nextValueOnSeveralLines(text: string, from: number): [start: number, end: number] | undefined {
  let next = from;
  for (const { start } of delimiters(text)) {
    if (start < next) continue;
    const length = lengthOfValue(text.slice(start));
    if (length === undefined) return undefined;
    next = start + length;
    if (text.slice(start, next).includes("\n")) return [start, next];
  }
  return undefined;
}

/** Indents those lines, which changes neither a value nor a line's number. */
export function indentContinuations(original: string): string {
  let text = original;
  for (let repairs = 0, from = 0; repairs < MOST_REPAIRS; repairs++) {
    const [start, end] = nextValueOnSeveralLines(text, from) ?? [];
    if (start === undefined) break;
    const column = Math.min(start - text.lastIndexOf("\n", start), 100);
    const indented = text.slice(start, end).replaceAll("\n", `\n${" ".repeat(column)}`);
    text = text.slice(0, start) + indented + text.slice(end);
    from = start + indented.length;
  }
  return text;
}
