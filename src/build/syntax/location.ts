// Where an instruction stands in its file, and errors that show that place.
import { CubbyError, prefixed, reasonOf } from "../../base/errors.ts";
import { nearestSpelling } from "../../base/spelling.ts";

export interface SourceFile {
  name: string;
  lines: string[];
}

/** Lines count from 1. */
export interface Location {
  file: SourceFile;
  first: number;
  last: number;
}

const LINES_AROUND = 2;
const MOST_LINES = 24;
const MOST_COLUMNS = 300;

/** Text of a Dockerfile, cut short and without the control characters that a terminal would act on. */
export function shown(text: string): string {
  const cut = text.length > MOST_COLUMNS ? `${text.slice(0, MOST_COLUMNS)}...` : text;
  return cut.replace(/[^\P{Cc}\t]/gu, "?");
}

export function excerptOf({ file, first, last }: Location): string {
  const start = Math.max(1, first - LINES_AROUND);
  const lines = file.lines.slice(start - 1, Math.min(last + LINES_AROUND, first + MOST_LINES)).map((text, index) => {
    const number = start + index;
    return `${String(number).padStart(4)} | ${number >= first && number <= last ? ">>>" : "   "} ${shown(text)}`.trimEnd();
  });
  const rule = "-".repeat(20);
  return [`${shown(file.name)}:${first}`, rule, ...lines, rule].join("\n");
}

class LocatedError extends CubbyError {}

/** The same failure, naming and showing its line. One that has a line already, or that is a bug, stays as it is. */
export function located(error: unknown, location: Location): unknown {
  if (error instanceof SuppressedError) return located(error.suppressed, location);
  const isExpected = error instanceof CubbyError || (error instanceof Error && "errno" in error);
  if (error instanceof LocatedError || !isExpected) return error;
  const { code = "EIO", hint, exitCode, excerpt } = error as Partial<CubbyError>;
  return new LocatedError(code, `${location.file.name}:${location.first}: ${error.message || reasonOf(error)}`, {
    hint,
    exitCode,
    excerpt: [excerptOf(location), excerpt].filter(Boolean).join("\n"),
    cause: error,
  });
}

export function atLocation<T>(location: Location, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw located(error, location);
  }
}

/** For a mistake that shows before anything is built. */
export function whileParsing<T>(location: Location, action: () => T): T {
  return atLocation(location, () => {
    try {
      return action();
    } catch (cause) {
      throw cause instanceof LocatedError ? cause : prefixed(`dockerfile parse error on line ${location.first}`, cause);
    }
  });
}

export function mistake(message: string, hint?: string): CubbyError {
  return new CubbyError("BAD_DOCKERFILE", message, { hint });
}

/** A mistake in a word that has to be one of `choices`. */
export function misspelling(message: string, word: string, choices: string[], prefix = ""): CubbyError {
  const near = nearestSpelling(word, choices) ?? choices.find((choice) => word.length > 2 && choice.startsWith(word));
  if (near) return mistake(`${message} (did you mean ${prefix}${near}?)`);
  const known = choices.map((choice) => prefix + choice).join(", ");
  return mistake(message, known ? `Use one of ${known}.` : undefined);
}
