// The targets that are checked or described instead of built.
import { failureOf, type Job, type Report } from "../../../bake/build.ts";
import { printedDefinitions, printedTarget } from "../../../bake/print.ts";
import type { Definitions } from "../../../bake/target.ts";
import type { Context } from "../../../base/context.ts";
import type { Answer, Call } from "../../../build/checks/call.ts";
import { writeJson } from "../../../compose/model/yaml/write.ts";
import { callBuild } from "../../../engine/build/call.ts";
import { reportFailure } from "../../cli/failure.ts";
import { print, printable, STDOUT, write } from "../../cli/output.ts";
import { answerJson, answerText, type CallFlags, failureIn, parseCall, statusOf } from "../call.ts";

export function methodsOf({ targets }: Definitions): Map<string, Call["method"]> {
  const methods = [...targets].map(([name, { call }]) => [name, parseCall({ call }).method] as const);
  return new Map(methods.flatMap(([name, method]) => (method ? [[name, method]] : [])));
}

/** A target that serves as a context is planned for its variables, and is not built. */
export async function answerAll(
  context: Context,
  jobs: Map<string, Job>,
  methods: Map<string, Call["method"]>,
  reportFor: (name?: string) => Report,
): Promise<Map<string, Answer>> {
  const answers = new Map<string, Answer>();
  async function ask(name: string): Promise<Answer> {
    const { request, links } = jobs.get(name) as Job;
    const method = methods.get(name) ?? "outline";
    const plannedContexts: Call["plannedContexts"] = {};
    for (const [key, link] of links) plannedContexts[key] = (answers.get(link) ?? (await ask(link))).config;
    const answer = await callBuild(context, request, { method, plannedContexts }, reportFor(name)).catch((error) => {
      throw context.signal.aborted ? error : failureOf(name, error);
    });
    answers.set(name, answer);
    return answer;
  }
  const names = [...methods.keys()].sort();
  for (const name of names) if (!answers.has(name)) await ask(name);
  return new Map(names.map((name) => [name, answers.get(name) as Answer]));
}

function printAsJson(chosen: Definitions, answers: Map<string, Answer>): void {
  const printed = printedDefinitions(chosen, (target, name) => {
    const answer = answers.get(name);
    // The round trip drops what is undefined.
    return {
      build: printedTarget(target),
      ...(answer && { [answer.method]: JSON.parse(JSON.stringify(answerJson(answer))) }),
    };
  });
  print(writeJson(printed));
}

/** Gives the exit status. */
export function printAnswers(chosen: Definitions, answers: Map<string, Answer>, call: CallFlags): number {
  if (call.asJson) printAsJson(chosen, answers);
  for (const [index, [name, answer]] of [...answers].entries()) {
    const heading = [name, chosen.targets.get(name)?.description].flatMap((line) =>
      line ? `${printable(line)}\n` : [],
    );
    if (!call.asJson) write(STDOUT, `${index > 0 ? "\n" : ""}${heading.join("")}\n${answerText(answer)}`);
    const failure = failureIn(answer);
    if (failure) reportFailure(failureOf(name, failure));
  }
  return Math.max(0, ...answers.values().map((answer) => statusOf(answer, call)));
}
