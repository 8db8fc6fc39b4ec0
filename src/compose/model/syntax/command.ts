import type { Node } from "../yaml/node.ts";

/**
 * Splits a command that is written as one text. No shell runs it: `...` and $(...) only keep their spaces, and
 * the command ends before the first unquoted ; & | < or >.
 */
export function splitCommand(node: Node): string[] {
  const text = String(node.value);
  const refuse = (reason: string) => node.error(`the command has ${reason}`, "Quote it, or write a list of arguments.");
  const words: string[] = [];
  let word: string | undefined;
  let quote = "";
  /** The character that ends an open `...` or $(...). */
  let closer = "";
  for (let at = 0; at < text.length; at++) {
    let character = text.charAt(at);
    if (character === "\\" && quote !== "'") {
      if (++at === text.length) throw refuse("a backslash at its end");
      character = { n: "\n", t: "\t" }[text.charAt(at)] ?? text.charAt(at);
    } else if (quote ? character === quote : /["']/.test(character) && closer !== ")") {
      quote = quote ? "" : character;
      character = "";
    } else if (!quote && closer) {
      if (character === "(" && closer === ")") throw refuse("nested parentheses");
      if (character === closer) closer = "";
    } else if (!quote) {
      if (/[;&|<>]/.test(character)) {
        if (character === ">" && /^\d+$/.test(word ?? "")) word = undefined;
        break;
      }
      if (/[ \t\r\n]/.test(character)) {
        if (word !== undefined) words.push(word);
        word = undefined;
        continue;
      }
      if (character === ")" || (character === "(" && !word?.endsWith("$"))) throw refuse("an unquoted parenthesis");
      closer = { "`": "`", "(": ")" }[character] ?? "";
    }
    word = (word ?? "") + character;
  }
  if (quote || closer) throw refuse(`no closing ${quote || closer}`);
  return word === undefined ? words : [...words, word];
}
