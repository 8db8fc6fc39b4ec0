// Statements to instructions: each keyword but FROM, which starts a stage instead of changing one.
import { atLocation, misspelling, shown, whileParsing } from "../syntax/location.ts";
import type { Statement } from "../syntax/statements.ts";
import { splitFirst } from "../syntax/words.ts";
import { parseAdd, parseCopy } from "./copy.ts";
import type { Apply } from "./draft.ts";
import { parseExpose, parseVolume } from "./exposure.ts";
import { parseHealthcheck } from "./healthcheck.ts";
import { parseArg, parseEnv, parseLabel, parseMaintainer } from "./names.ts";
import { parseOnbuild } from "./onbuild.ts";
import { parseCmd, parseEntrypoint, parseShell, parseStopSignal, parseUser, parseWorkdir } from "./process.ts";
import { parseRun } from "./run.ts";

const INSTRUCTIONS: Record<string, { parse: (statement: Statement) => Apply; isStep?: true }> = {
  ADD: { parse: parseAdd, isStep: true },
  ARG: { parse: parseArg },
  CMD: { parse: parseCmd },
  COPY: { parse: parseCopy, isStep: true },
  ENTRYPOINT: { parse: parseEntrypoint },
  ENV: { parse: parseEnv },
  EXPOSE: { parse: parseExpose },
  HEALTHCHECK: { parse: parseHealthcheck },
  LABEL: { parse: parseLabel },
  MAINTAINER: { parse: parseMaintainer },
  ONBUILD: { parse: parseOnbuild },
  RUN: { parse: parseRun, isStep: true },
  SHELL: { parse: parseShell },
  STOPSIGNAL: { parse: parseStopSignal },
  USER: { parse: parseUser },
  VOLUME: { parse: parseVolume },
  WORKDIR: { parse: parseWorkdir, isStep: true },
};

export interface Instruction {
  statement: Statement;
  /** It may give an operation, and has a number in the progress. */
  isStep: boolean;
  apply: Apply;
}

export function parseInstruction(statement: Statement): Instruction {
  const { keyword, text, location } = statement;
  const known = INSTRUCTIONS[keyword];
  const apply = whileParsing(location, () => {
    if (known) return known.parse(statement);
    const keywords = ["FROM", ...Object.keys(INSTRUCTIONS)];
    throw misspelling(`unknown instruction: ${shown(splitFirst(text)[0])}`, keyword, keywords);
  });
  return {
    statement,
    isStep: known?.isStep ?? false,
    apply(draft) {
      draft.escape = statement.escape;
      return atLocation(location, () => apply(draft));
    },
  };
}
