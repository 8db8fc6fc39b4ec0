// Where the YAML that Compose reads differs from the standard, and what is said of a text that is neither.
import { LineCounter, parseAllDocuments, type YAMLError } from "yaml";
import { indentContinuations } from "./indentation.ts";
import { errorAt } from "./node.ts";

const isEscapedApostrophe = ({ message }: YAMLError): boolean => message === "Invalid escape sequence \\'";

function compose(text: string) {
  const lineCounter = new LineCounter();
  const options = { schema: "failsafe", resolveKnownTags: false, uniqueKeys: false, prettyErrors: false, lineCounter };
  const documents = parseAllDocuments(text, options);
  // Compose takes a comment that touches the value before it.
  const faults = documents
    .flatMap(({ errors }) => errors)
    .filter(({ message }) => !message.startsWith("Comments must"));
  return { text, documents, faults, lineAt: (offset: number) => lineCounter.linePos(offset).line };
}

type Attempt = ReturnType<typeof compose>;

function withApostrophes(attempt: Attempt): Attempt {
  const backslashes = new Set(attempt.faults.filter(isEscapedApostrophe).map(({ pos }) => pos[0]));
  if (backslashes.size === 0) return attempt;
  return compose(attempt.text.replace(/\\/g, (backslash, at) => (backslashes.has(at) ? "" : backslash)));
}

/** A lone surrogate is a byte that was not UTF-8. */
function checkCharacters(text: string, file: string): void {
  const found = /\p{Cs}|(?![\t\n\x7f-\x9f])\p{Cc}/u.exec(text);
  if (!found) return;
  const origin = { file, line: text.slice(0, found.index).split("\n").length, key: "" };
  if (!found[0].isWellFormed()) throw errorAt(origin, "the text is not UTF-8", "Save the file as UTF-8.");
  throw errorAt(origin, `invalid YAML: the control character ${found[0]}`, "Remove it.");
}

function hintFor(line: string): string {
  if (line.includes("\u00a0")) return "Replace the no-break spaces on that line with plain ones.";
  return line.startsWith("```") ? "Remove the lines of backticks." : "Check the indentation and the quotes there.";
}

export function readDocuments(written: string, file: string): Pick<Attempt, "documents" | "lineAt"> {
  const text = written.replaceAll("\r", "\n");
  checkCharacters(text, file);
  const first = withApostrophes(compose(text));
  const [fault] = first.faults;
  if (!fault) return first;
  const second = withApostrophes(compose(indentContinuations(first.text)));
  if (second.faults.length === 0) return second;
  // A quote or bracket that is never closed shows best in the text as it was written.
  const line = first.lineAt(fault.pos[0]);
  const reason = fault.message.replace(/^./, (letter) => letter.toLowerCase());
  throw errorAt({ file, line, key: "" }, `invalid YAML: ${reason}`, hintFor(text.split("\n")[line - 1] ?? ""));
}
