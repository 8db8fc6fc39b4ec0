// The rules that the text alone decides. They apply to every stage.
import type { Dockerfile, Stage } from "../stages.ts";
import type { Statement } from "../syntax/statements.ts";
import { plainWords } from "../syntax/words.ts";
import { type Faults, type Finding, findingsAt } from "./rules.ts";
import { commentsAbove, declarationsOf, keywordAsWritten } from "./written.ts";

const isLower = (word: string): boolean => word === word.toLowerCase();
const isUpper = (word: string): boolean => word === word.toUpperCase();

function casingFindings(statements: Statement[]): Finding[] {
  const keywords = statements.map(keywordAsWritten);
  const isMostlyLower = keywords.filter(isLower).length > keywords.filter(isUpper).length;
  return statements.flatMap((statement) => {
    const keyword = keywordAsWritten(statement);
    if (isMostlyLower ? isLower(keyword) : isUpper(keyword)) return [];
    const detail = `Command '${keyword}' should match the case of the command majority (${isMostlyLower ? "lower" : "upper"}case)`;
    return { rule: "ConsistentInstructionCasing", detail, location: statement.location };
  });
}

/** It stands at the instruction's last line before any heredoc. */
function continuationFindings({ location, escape: escapeToken }: Statement): Finding[] {
  const lines = location.file.lines.slice(location.first - 1, location.last).map((line) => line.trim());
  const end = lines.findIndex((line) => line !== "" && !line.startsWith("#") && !line.endsWith(escapeToken));
  if (!lines.slice(0, end).includes("")) return [];
  const line = end < 0 ? location.last : location.first + end;
  return findingsAt({ ...location, first: line, last: line }, [["NoEmptyContinuation", "Empty continuation line"]]);
}

function* descriptionFaults(statement: Statement, names: string[]): Faults {
  const comment = commentsAbove(statement.location).findLast((text) => !/^check\s*=/i.test(text));
  if (comment === undefined || names.length === 0 || names.includes(comment.split(" ", 1)[0] ?? "")) return;
  const example = names.length > 1 ? "<arg_key>" : names[0];
  yield [
    "InvalidDefinitionDescription",
    `Comment for ${statement.keyword} should follow the format: \`# ${example} <description>\``,
  ];
}

function* nameFaults({ name, from, index }: Stage, stages: Stage[]): Faults {
  if (!name) return;
  const [keyword, [, as = "", written = ""]] = [keywordAsWritten(from), plainWords(from.rest)];
  if (!isLower(written)) yield ["StageNameCasing", `Stage name '${written}' should be lowercase`];
  if (isLower(keyword) ? !isLower(as) : isUpper(keyword) && !isUpper(as))
    yield ["FromAsCasing", `'${as}' and '${keyword}' keywords' casing do not match`];
  if (name === "scratch" || name === "context")
    yield ["ReservedStageName", `Stage name should not use the same name as reserved stage "${name}"`];
  if (stages.findIndex((stage) => stage.name === name) < index)
    yield ["DuplicateStageName", `Duplicate stage name "${name}", stage names should be unique`];
  yield* descriptionFaults(from, [name]);
}

function* instructionFaults(statement: Statement): Faults {
  if (statement.keyword === "MAINTAINER")
    yield ["MaintainerDeprecated", "Maintainer instruction is deprecated in favor of using label"];
  yield* descriptionFaults(
    statement,
    declarationsOf(statement).map(([name]) => name),
  );
}

export function styleFindings({ preamble, stages }: Dockerfile): Finding[] {
  const inStages = stages.flatMap(({ from, instructions }) => [
    from,
    ...instructions.map(({ statement }) => statement),
  ]);
  const all = [...preamble.map(({ statement }) => statement), ...inStages];
  return [
    ...all.flatMap(continuationFindings),
    ...stages.flatMap((stage) => findingsAt(stage.from.location, nameFaults(stage, stages))),
    ...all.flatMap((statement) => findingsAt(statement.location, instructionFaults(statement))),
    ...casingFindings(inStages),
  ];
}
