import { buildAll, sharedReport } from "../../../bake/build.ts";
import { readDefinitions } from "../../../bake/files.ts";
import { parseOverride } from "../../../bake/overrides.ts";
import { sourceOf } from "../../../bake/paths.ts";
import { checkAllowances } from "../../../bake/permissions.ts";
import { printedDefinitions } from "../../../bake/print.ts";
import { selectTargets } from "../../../bake/select.ts";
import { type Definitions, mergeTargets, type Pairs } from "../../../bake/target.ts";
import type { Context } from "../../../base/context.ts";
import { environmentEntries } from "../../../base/environment.ts";
import { CubbyError } from "../../../base/errors.ts";
import { writeFileSync } from "../../../base/fs.ts";
import { conflict, pairsOf } from "../../../base/values.ts";
import { isRemote } from "../../../build/remote/address.ts";
import { writeJson } from "../../../compose/model/yaml/write.ts";
import { defineCommand } from "../../cli/command.ts";
import { print } from "../../cli/output.ts";
import { enterNamespace } from "../../cli/process-arguments.ts";
import { answerJson, parseCall } from "../call.ts";
import { BuildConsole } from "../console.ts";
import { checkResultFile, metadataOf } from "../metadata.ts";
import { answerAll, methodsOf, printAnswers } from "./calls.ts";
import { BAKE_FLAGS, type BakeFlags, settingsOf } from "./flags.ts";
import { jobFor } from "./job.ts";
import { printList } from "./lists.ts";
import { checkPermissions } from "./permissions.ts";
import { readSources } from "./read.ts";

interface Invocation {
  flags: BakeFlags;
  list: string | undefined;
  /** Where the definition is, and then the value of BAKE_CMD_CONTEXT. */
  addresses: string[];
  names: string[];
}

function invocationOf(flags: BakeFlags, args: string[]): Invocation {
  const list = flags.list || (flags["list-targets"] ? "targets" : flags["list-variables"] ? "variables" : undefined);
  if (list && flags.print) throw conflict("--print and --list are mutually exclusive");
  const bare = flags.var.find((text) => !/^[^=]+=/.test(text));
  if (bare !== undefined)
    throw new CubbyError("BAD_VALUE", `invalid variable "${bare}"`, { hint: "Write --var NAME=VALUE." });
  checkAllowances(flags.allow);
  const count = isRemote(args[0] ?? "") ? (isRemote(args[1] ?? "") ? 2 : 1) : 0;
  return { flags, list, addresses: args.slice(0, count), names: args.length > count ? args.slice(count) : ["default"] };
}

function completeTargets({ targets }: Definitions, remote: string | undefined, { SOURCE_DATE_EPOCH }: Pairs): void {
  const usual = SOURCE_DATE_EPOCH ? { args: { SOURCE_DATE_EPOCH } } : {};
  for (const [name, target] of targets)
    targets.set(name, mergeTargets(usual, target, { context: sourceOf(target.context ?? ".", remote) }));
}

async function bake(
  context: Context,
  { flags, list, addresses, names }: Invocation,
  view: BuildConsole,
): Promise<number | undefined> {
  const [address, commandContext = "cwd://"] = addresses;
  const environment = pairsOf(environmentEntries());
  const reportFor = sharedReport(view.report);
  const { files, remote } = await readSources(context, flags.file, address, reportFor());
  const definitions = await readDefinitions(files, { environment, variables: pairsOf(flags.var), commandContext });
  view.clear();
  if (list) return void printList(list, definitions);
  const overrides = settingsOf(flags).map((text) => parseOverride(text, [...definitions.targets.keys()], environment));
  const chosen = selectTargets(definitions, names, overrides);
  completeTargets(chosen, remote, environment);
  if (flags.print) return void print(writeJson(printedDefinitions(chosen)));
  const jobs = new Map([...chosen.targets].map(([name, target]) => [name, jobFor(name, target, remote, view.isQuiet)]));
  const methods = methodsOf(chosen);
  await checkPermissions([...chosen.targets.values()], flags.allow, overrides, environment);
  checkResultFile(flags["metadata-file"]);
  view.cancelOnSignals();
  const answers = await answerAll(context, jobs, methods, reportFor);
  const results = await buildAll(
    context,
    jobs,
    [...jobs.keys()].filter((name) => !methods.has(name)),
    reportFor,
  );
  const metadata = [
    ...[...answers].map(([name, answer]) => [name, { "result.json": answerJson(answer) }]),
    ...[...results].map(([name, result]) => [name, metadataOf(result)]),
  ];
  if (flags["metadata-file"])
    writeFileSync(flags["metadata-file"], JSON.stringify(Object.fromEntries(metadata), null, 2));
  view.clear();
  return printAnswers(chosen, answers, parseCall(flags));
}

export const command = defineCommand({
  summary: "Build the targets of bake files",
  usage: "[URL] [TARGET...]",
  example: "buildx bake --set '*.platform=linux/arm64' --push",
  args: [0, Infinity],
  flags: BAKE_FLAGS,
  async run(flags, args) {
    const invocation = invocationOf(flags, args);
    if (invocation.addresses.length > 0 || !(flags.print || invocation.list)) await enterNamespace("preferred");
    const view = new BuildConsole(flags.progress);
    return view.showing(() => view.withContext((context) => bake(context, invocation, view)));
  },
});
