// Statements to instructions: each keyword but FROM, which starts a stage instead of changing one.
import { atLocation, misspelling, shown } from "../syntax/location.ts";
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

const PARSERS: Record<string, (statement: Statement) => Apply> = {
  ADD: parseAdd,
  ARG: parseArg,
  CMD: parseCmd,
  COPY: parseCopy,
  ENTRYPOINT: parseEntrypoint,
  ENV: parseEnv,
  EXPOSE: parseExpose,
  HEALTHCHECK: parseHealthcheck,
  LABEL: parseLabel,
  MAINTAINER: parseMaintainer,
  ONBUILD: parseOnbuild,
  RUN: parseRun,
  SHELL: parseShell,
  STOPSIGNAL: parseStopSignal,
  USER: parseUser,
  VOLUME: parseVolume,
  WORKDIR: parseWorkdir,
};

export interface Instruction {
  statement: Statement;
  apply: Apply;
}

export function parseInstruction(statement: Statement): Instruction {
  const { keyword, text, location } = statement;
  const apply = atLocation(location, () => {
    const parse = PARSERS[keyword];
    if (parse) return parse(statement);
    throw misspelling(`unknown instruction: ${shown(splitFirst(text)[0])}`, keyword, ["FROM", ...Object.keys(PARSERS)]);
  });
  return {
    statement,
    apply(draft) {
      draft.escape = statement.escape;
      return atLocation(location, () => apply(draft));
    },
  };
}
