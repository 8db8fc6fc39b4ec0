// Text to statements: comments dropped, continued lines joined, heredocs attached. No keyword has a meaning yet.
import { type Directives, readDirectives } from "./directives.ts";
import { type Heredoc, readHeredocs } from "./heredocs.ts";
import { checkLimit } from "./limits.ts";
import { atLocation, type Location, type SourceFile } from "./location.ts";
import { jsonWords, splitFirst, splitFlags } from "./words.ts";

export interface Statement {
  /** In upper case. */
  keyword: string;
  flags: string[];
  /** What follows the flags. */
  rest: string;
  /** The whole of it on one line, without the bodies of heredocs. */
  text: string;
  heredocs: Heredoc[];
  escape: string;
  location: Location;
}

function isBlankOrComment(line: string): boolean {
  const text = line.trimStart();
  return text === "" || text.startsWith("#");
}

/** The line without its last escape, or undefined when it does not continue. */
function continued(line: string, escapeToken: string): string | undefined {
  const text = line.trimEnd();
  return text.endsWith(escapeToken) && text.at(-2) !== escapeToken ? text.slice(0, -1) : undefined;
}

function joinLines(lines: string[], start: number, escapeToken: string): { text: string; end: number } {
  let text = "";
  let end = start;
  for (let line = lines[end]; line !== undefined; line = lines[end]) {
    end++;
    if (isBlankOrComment(line)) continue;
    const part = continued(line, escapeToken);
    text += part ?? line;
    if (part === undefined) break;
  }
  return { text: text.trim(), end };
}

function splitStatement(text: string): Pick<Statement, "keyword" | "flags" | "rest"> {
  const [keyword, after] = splitFirst(text);
  return { keyword: keyword.toUpperCase(), ...splitFlags(after) };
}

function mayHaveHeredocs(outer: Pick<Statement, "keyword" | "rest">): boolean {
  const { keyword, rest } = outer.keyword === "ONBUILD" ? splitStatement(outer.rest) : outer;
  return ["RUN", "COPY", "ADD"].includes(keyword) && rest.includes("<<") && !jsonWords(rest);
}

function readStatement(file: SourceFile, start: number, escapeToken: string): Statement {
  const { text, end } = joinLines(file.lines, start, escapeToken);
  const location = { file, first: start + 1, last: end };
  return atLocation(location, () => {
    const parts = splitStatement(text);
    const read = mayHaveHeredocs(parts) ? readHeredocs(parts.rest, file.lines, end) : { heredocs: [], end };
    return { ...parts, text, heredocs: read.heredocs, escape: escapeToken, location: { ...location, last: read.end } };
  });
}

/** `text` has been through `decodeText`. */
export function readStatements(name: string, text: string): { directives: Directives; statements: Statement[] } {
  checkLimit("bytes in a Dockerfile or ignore file", text.length);
  const file = { name, lines: text.replace(/\n$/, "").split("\n") };
  const directives = readDirectives(file);
  const statements: Statement[] = [];
  for (let at = 0; at < file.lines.length; at++) {
    if (isBlankOrComment(file.lines[at] ?? "")) continue;
    const statement = readStatement(file, at, directives.escape);
    if (statement.text) checkLimit("instructions in a Dockerfile", statements.push(statement));
    at = statement.location.last - 1;
  }
  return { directives, statements };
}
