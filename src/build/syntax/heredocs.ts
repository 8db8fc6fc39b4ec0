import { mistake, shown } from "./location.ts";
import { quotedWords, unquote } from "./words.ts";

export interface Heredoc {
  name: string;
  /** The lines as written, each with its newline. */
  body: string;
  /** Whether the name was free of quotes, so that variables in the body count. */
  expands: boolean;
  /** "<<-" */
  stripsTabs: boolean;
}

function withoutTabs(text: string): string {
  return text.replace(/^\t+/gm, "");
}

export function contentOf({ body, stripsTabs }: Heredoc): string {
  return stripsTabs ? withoutTabs(body) : body;
}

/** The words of an instruction, in which "<< NAME" is one word like "<<NAME", unless it is a shift in $(( )). */
export function heredocWords(text: string): string[] {
  const words: string[] = [];
  let inArithmetic = false;
  for (const word of quotedWords(text, "\\")) {
    if (!inArithmetic && /^\d*<<-?$/.test(words.at(-1) ?? "")) words.push(words.pop() + word);
    else if (!inArithmetic || !word.includes("<<")) words.push(word);
    if (word.includes("((") || word.includes("))")) inArithmetic = word.lastIndexOf("((") > word.lastIndexOf("))");
  }
  return words;
}

export function heredocOpenedBy(word: string): Omit<Heredoc, "body"> | undefined {
  const [, dash, marker] = /^\d*<<(-?)([^<>|;&)-][^<>|;&)]*)/.exec(word) ?? [];
  if (!marker) return undefined;
  const name = unquote(marker);
  return { name, expands: name === marker, stripsTabs: dash === "-" };
}

/** Reads the bodies of the heredocs that `text` opens, from `lines[start]` on. `end` is the first line after them. */
export function readHeredocs(text: string, lines: string[], start: number): { heredocs: Heredoc[]; end: number } {
  let end = start;
  const heredocs = heredocWords(text).flatMap((word) => {
    const opened = heredocOpenedBy(word);
    if (!opened) return [];
    let body = "";
    for (let line = lines[end++]; line !== undefined; line = lines[end++]) {
      if ((opened.stripsTabs ? withoutTabs(line) : line) === opened.name) return [{ ...opened, body }];
      body += `${line}\n`;
    }
    const isPadded = lines.slice(start).some((line) => line.trim() === opened.name);
    const hint = `End it with a line that holds only ${shown(opened.name)}${isPadded ? ", with no spaces around it" : ""}.`;
    throw mistake("unterminated heredoc", hint);
  });
  return { heredocs, end };
}

/** The instruction with its heredocs, as a shell or an ONBUILD trigger needs it. */
export function withHeredocs(text: string, heredocs: Heredoc[]): string {
  return text + heredocs.map(({ body, name }) => `\n${body}${name}`).join("");
}
