// A whole build: text → instructions → stages → graph → layers → image.

import type { Context } from "../base/context.ts";
import { warn } from "../base/diagnostics.ts";
import { statSync } from "../base/fs.ts";
import { formatPlatform } from "../image/platform.ts";
import { assemble } from "./assemble.ts";
import { enforceChecks, runChecks } from "./checks/index.ts";
import { openBuildInput } from "./context.ts";
import type { BuildOptions, Input } from "./options.ts";
import { outlineOf } from "./outline.ts";
import { type BuildResult, deliver } from "./outputs.ts";
import { planBuild } from "./plan.ts";
import type { PlannedStage } from "./planned-stage.ts";
import { Session } from "./session.ts";
import { Solver } from "./solve.ts";
import { Sources } from "./sources.ts";
import { parseDockerfile } from "./stages.ts";
import { isStandardSyntax } from "./syntax/directives.ts";
import { warnOfLegacyText } from "./text-file.ts";

async function runSession(session: Session): Promise<BuildResult> {
  const { options } = session;
  const { tree, dockerfile: file } = await openBuildInput(session);
  const dockerfile = parseDockerfile(file.name, file.text);
  options.onOutline?.(outlineOf(dockerfile, options.target));
  const { syntax } = dockerfile;
  if (syntax && !isStandardSyntax(syntax))
    warn(`the frontend ${syntax} is not run: ${file.name} is read as a standard Dockerfile`);
  warnOfLegacyText(file.name, file.text);
  const sources = new Sources(session, tree);
  const planned: PlannedStage[] = [];
  const stages = await planBuild(session, sources, dockerfile, { planned });
  enforceChecks(runChecks(dockerfile, planned, options, tree.ignore), options);
  const attesting =
    options.attest && (await (await import("./attest/attest.ts")).planAttestations(session, sources, stages, file));
  const sharesCache = options.inlineCache || options.cacheFrom.length + options.cacheTo.length > 0;
  const shared = sharesCache ? new (await import("./cache/shared.ts")).SharedCache(session) : undefined;
  const solver = new Solver(session, (await shared?.import()) ?? []);
  const tops = stages.map(({ top }) => top);
  const built = await solver.solve([...tops, ...(attesting?.scans ?? [])]);
  const attestations = await attesting?.finish(built.slice(tops.length));
  const inline = await shared?.export(tops, (step) => solver.trustedRecipeKey(step));
  const assemblies = stages.map((stage, index) => {
    const assembly = assemble(session, stage, built[index] ?? [], options.platforms[index]);
    if (attestations?.[index]) session.attestations.set(formatPlatform(assembly.platform), attestations[index]);
    return { ...assembly, config: { ...assembly.config, ...inline?.[index] } };
  });
  return deliver(session, assemblies);
}

/** A replay may use only the cache, needs no user namespace, and fails with NOT_CACHED at the first miss. */
export async function runBuild(context: Context, options: BuildOptions, mode: "full" | "replay"): Promise<BuildResult> {
  await using session = new Session(context, options, mode === "replay");
  return await runSession(session).catch((error) => session.fail(error));
}

function canBeReadTwice(input: Input | undefined): boolean {
  if (typeof input !== "string") return input === undefined;
  const status = statSync(input, { throwIfNoEntry: false });
  return status !== undefined && (status.isFile() || status.isDirectory());
}

/** Whether a replay has a chance, and would leave a full build all its input. */
export function canReplay(options: BuildOptions): boolean {
  const { context, dockerfile, noCache, cacheFrom, cacheTo, outputs, attest } = options;
  const onlyTags = cacheFrom.length + cacheTo.length === 0 && outputs.every((to) => to.type === "image" && !to.push);
  return noCache !== true && !attest && onlyTags && canBeReadTwice(context) && canBeReadTwice(dockerfile);
}
