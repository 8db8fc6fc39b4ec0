// The rules that need the base image and the variables. They apply to the stages that were planned.
import { posix } from "node:path";
import type { PathMatcher } from "../files/patterns.ts";
import { baseOf } from "../graph.ts";
import { MAIN_CONTEXT } from "../operations.ts";
import type { Applied, PlannedStage } from "../planned-stage.ts";
import type { Statement } from "../syntax/statements.ts";
import { jsonWords, plainWords, quotedWords } from "../syntax/words.ts";
import { type Faults, type Finding, findingsAt, type Suggest, suggester } from "./rules.ts";
import { declarationsOf, keywordAsWritten } from "./written.ts";

const SECRET_WORD = /(?:^|_)(?:apikey|auth|credentials?|key|password|pword|passwd|psw|secret|token)(?:_|$)/i;
const HARMLESS_WORD = /(?:^|_)(?:public|file|version)(?:_|$)/i;

/** What the instructions so far have done, in this stage and in those that it is built on. */
interface State {
  declared: Set<string>;
  hasShell: boolean;
  hasDirectory: boolean;
}

function advance(state: State, statement: Statement): void {
  for (const [name] of declarationsOf(statement)) state.declared.add(name);
  state.hasShell ||= statement.keyword === "SHELL";
  state.hasDirectory ||= statement.keyword === "WORKDIR";
}

function initialState({ top }: PlannedStage): State {
  return { declared: new Set(), hasShell: Boolean(baseOf(top).config?.config?.Shell?.length), hasDirectory: false };
}

function* nameFaults(
  { statement, expansions, variableCount }: Applied,
  { declared }: State,
  { draft }: PlannedStage,
  suggest: Suggest,
): Faults {
  const { keyword, rest } = statement;
  for (const name of keyword === "EXPOSE" ? [] : expansions.unset) {
    if (declared.has(name)) continue;
    const suggestion = suggest(name, draft.variables.keys().take(variableCount), "$");
    yield ["UndefinedVar", `Usage of undefined variable '$${name}'${suggestion}`];
  }
  const written = keywordAsWritten(statement);
  if ((keyword === "ENV" || keyword === "LABEL") && !quotedWords(rest, statement.escape)[0]?.includes("="))
    yield [
      "LegacyKeyValueFormat",
      `"${written} key=value" should be used instead of legacy "${written} key value" format`,
    ];
  // ENV expands its names and values by turns.
  const names =
    keyword === "ENV"
      ? expansions.words.filter((_, at) => at % 2 === 0)
      : declarationsOf(statement).map(([name]) => name);
  for (const name of names.filter((each) => SECRET_WORD.test(each) && !HARMLESS_WORD.test(each)))
    yield ["SecretsUsedInArgOrEnv", `Do not use ARG or ENV instructions for sensitive data (${keyword} "${name}")`];
}

function* settingFaults({ statement, expansions: { words } }: Applied, { hasShell, hasDirectory }: State): Faults {
  const { keyword, rest } = statement;
  if ((keyword === "CMD" || keyword === "ENTRYPOINT") && !hasShell && !jsonWords(rest)) {
    const detail = `JSON arguments recommended for ${keywordAsWritten(statement)} to prevent unintended behavior related to OS signals`;
    yield ["JSONArgsRecommended", detail];
  }
  if (keyword === "WORKDIR" && !hasDirectory && !words[0]?.startsWith("/"))
    yield [
      "WorkdirRelativePath",
      `Relative workdir "${words[0]}" can have unexpected results if the base image changes`,
    ];
  for (const port of keyword === "EXPOSE" ? words.flatMap(plainWords) : []) {
    if (/\/.*[A-Z]/.test(port))
      yield ["ExposeProtoCasing", `Defined protocol '${port}' in EXPOSE instruction should be lowercase`];
    if (/.:/.test(port))
      yield [
        "ExposeInvalidFormat",
        `EXPOSE instruction should not define an IP address or host-port mapping, found '${port}'`,
      ];
  }
}

/** With an exception among the patterns, something beneath an ignored directory may still be copied. */
function* copyFaults({ statement, operation }: Applied, ignore: PathMatcher | undefined): Faults {
  if (!ignore || ignore.hasExceptions || operation?.kind !== "copy" || operation.from !== MAIN_CONTEXT) return;
  for (const source of operation.sources) {
    if (source.kind !== "path") continue;
    const path = posix.normalize(source.pattern).replace(/(?<=.)\/$/, "");
    const verb = statement.keyword === "ADD" ? "Add" : "Copy";
    // The whole context is ignored if any name is.
    if (ignore.descend(path === "." || path === "/" ? "any name" : path).matches)
      yield ["CopyIgnoredFile", `Attempting to ${verb} file "${path}" that is excluded by .dockerignore`];
  }
}

/** Each stands at the instruction that a later one makes void. */
function repeatFindings(statements: Statement[]): Finding[] {
  return ["CMD", "ENTRYPOINT", "HEALTHCHECK"].flatMap((keyword) => {
    const alike = statements.filter((statement) => statement.keyword === keyword);
    return alike.slice(0, -1).map((statement) => ({
      rule: "MultipleInstructionsDisallowed",
      detail: `Multiple ${keywordAsWritten(statement)} instructions should not be used in the same stage because only the last one will be used`,
      location: statement.location,
    }));
  });
}

function stageFindings(
  planned: PlannedStage,
  state: State,
  ignore: PathMatcher | undefined,
  suggest: Suggest,
): Finding[] {
  const findings = planned.applied.flatMap((applied) => {
    const faults = [
      ...nameFaults(applied, state, planned, suggest),
      ...settingFaults(applied, state),
      ...copyFaults(applied, ignore),
    ];
    advance(state, applied.statement);
    return findingsAt(applied.statement.location, faults);
  });
  // A trigger of ONBUILD is another file's.
  const { file } = planned.stage.from.location;
  const repeats = repeatFindings(planned.stage.instructions.map(({ statement }) => statement));
  return [...findings, ...repeats].filter(({ location }) => location.file === file);
}

export function instructionFindings(stages: PlannedStage[], ignore: PathMatcher | undefined): Finding[] {
  const states = new Map<PlannedStage | undefined, State>();
  const suggest = suggester();
  const parentsFirst = stages.toSorted((one, other) => one.stage.index - other.stage.index);
  return parentsFirst.flatMap((planned) => {
    const inherited = states.get(planned.parent) ?? initialState(planned);
    const state = { ...inherited, declared: new Set(inherited.declared) };
    states.set(planned, state);
    return stageFindings(planned, state, ignore, suggest);
  });
}
