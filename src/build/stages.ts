// Instructions to stages: everything about a Dockerfile that can be checked without an image or a file.
import { CubbyError } from "../base/errors.ts";
import { readFlags } from "./instructions/flags.ts";
import { type Instruction, parseInstruction } from "./instructions/index.ts";
import { located, misspelling, mistake, shown, whileParsing } from "./syntax/location.ts";
import { readStatements, type Statement } from "./syntax/statements.ts";
import { plainWords } from "./syntax/words.ts";

export interface Stage {
  index: number;
  /** In lower case. */
  name: string | undefined;
  /** These two are as written, with their variables. */
  base: string;
  platform: string | undefined;
  from: Statement;
  instructions: Instruction[];
}

export interface Dockerfile {
  syntax: string | undefined;
  check: string | undefined;
  /** The ARGs before the first FROM. */
  preamble: Instruction[];
  stages: Stage[];
}

function parseFrom(from: Statement, index: number): Stage {
  const { platform } = readFlags(from, { platform: "string" });
  const [base, as, name, ...extra] = plainWords(from.rest);
  if (!base || (as && (as.toUpperCase() !== "AS" || !name)) || extra.length > 0)
    throw mistake("FROM requires either one or three arguments", "Write FROM IMAGE, or FROM IMAGE AS NAME.");
  if (name && !/^[a-z][\w.-]*$/i.test(name))
    throw mistake(`invalid name for build stage: "${shown(name)}", name can't start with a number or contain symbols`);
  return { index, name: name?.toLowerCase(), base, platform, from, instructions: [] };
}

export function parseDockerfile(name: string, text: string): Dockerfile {
  const { directives, statements } = readStatements(name, text);
  const preamble: Instruction[] = [];
  const stages: Stage[] = [];
  for (const statement of statements) {
    const { keyword, location } = statement;
    if (keyword === "FROM") stages.push(whileParsing(location, () => parseFrom(statement, stages.length)));
    else (stages.at(-1)?.instructions ?? preamble).push(parseInstruction(statement));
    if (stages.length === 0 && keyword !== "ARG")
      throw located(mistake("no build stage in current context", "Only ARG may come before the first FROM."), location);
  }
  if (stages.length > 0) return { syntax: directives.syntax, check: directives.check, preamble, stages };
  const emptiness = text === "" ? "the Dockerfile cannot be empty" : "file with no instructions";
  const cause = statements.length > 0 ? "dockerfile contains no stages to build" : emptiness;
  throw new CubbyError("BAD_DOCKERFILE", `${name}: ${cause}`, { hint: "Start it with FROM IMAGE." });
}

export function nameOf({ name, index }: Stage): string {
  return name ?? `stage-${index}`;
}

export function stageNamed(stages: Stage[], name: string): Stage | undefined {
  return stages.findLast((stage) => stage.name === name.toLowerCase());
}

export function stageNames(stages: Stage[]): string[] {
  return stages.flatMap(({ name }) => name ?? []);
}

/** The last stage, unless one is named. */
export function targetStage(stages: Stage[], name: string | undefined): Stage {
  const stage = name ? stageNamed(stages, name) : stages.at(-1);
  if (stage) return stage;
  throw misspelling(`target stage "${name}" could not be found`, name ?? "", stageNames(stages));
}
