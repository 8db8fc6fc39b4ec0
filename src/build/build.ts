// A whole build: text → instructions → stages → graph → layers → image.

import type { Context } from "../base/context.ts";
import { debug } from "../base/diagnostics.ts";
import { reasonOf } from "../base/errors.ts";
import { statSync } from "../base/fs.ts";
import { assemble } from "./assemble.ts";
import { openBuildInput } from "./context.ts";
import type { BuildOptions, Input } from "./options.ts";
import { type BuildResult, deliver } from "./outputs.ts";
import { planBuild } from "./plan.ts";
import type { BuildEvent } from "./progress.ts";
import { Session } from "./session.ts";
import { Solver } from "./solve.ts";
import { Sources } from "./sources.ts";
import { parseDockerfile } from "./stages.ts";
import { isStandardSyntax } from "./syntax/directives.ts";
import { warnOfLegacyText } from "./typed-file.ts";

async function runSession(session: Session): Promise<BuildResult> {
  const { options } = session;
  const { tree, dockerfile: file } = await openBuildInput(session);
  const dockerfile = parseDockerfile(file.name, file.text);
  const { syntax } = dockerfile;
  if (syntax && !isStandardSyntax(syntax))
    session.progress.warn(`the frontend ${syntax} is not run: ${file.name} is read as a standard Dockerfile`);
  warnOfLegacyText(session, file.name, file.text);
  const stage = await planBuild(session, new Sources(session, tree), dockerfile);
  const sharesCache = options.inlineCache || options.cacheFrom.length + options.cacheTo.length > 0;
  const shared = sharesCache ? new (await import("./cache/shared.ts")).SharedCache(session) : undefined;
  const solver = new Solver(session, (await shared?.import()) ?? []);
  const assembly = assemble(stage, await solver.solve(stage.top), options);
  Object.assign(assembly.config, await shared?.export(stage.top, (step) => solver.trustedRecipeKey(step)));
  return deliver(session, assembly);
}

/** Belongs inside the user namespace, where the host allows one. */
export async function build(context: Context, options: BuildOptions): Promise<BuildResult> {
  using session = new Session(context, options, false);
  return await runSession(session)
    .catch((error) => session.fail(error))
    .finally(async () => (await import("../net/attach.ts")).releaseStepNetworks());
}

function canBeReadTwice(input: Input | undefined): boolean {
  if (typeof input !== "string") return input === undefined;
  const status = statSync(input, { throwIfNoEntry: false });
  return status !== undefined && (status.isFile() || status.isDirectory());
}

/**
 * Does the build if the cache holds all of it, which needs no user namespace. Otherwise it reports nothing and gives
 * undefined, also after an error, which `build` will meet again and report in its place.
 */
export async function replayBuild(context: Context, options: BuildOptions): Promise<BuildResult | undefined> {
  const { dockerfile, noCache, cacheFrom, cacheTo, outputs } = options;
  const onlyTags = cacheFrom.length + cacheTo.length === 0 && outputs.every((to) => to.type === "image" && !to.push);
  const events: BuildEvent[] = [];
  let result: BuildResult;
  try {
    if (noCache === true || !onlyTags || !canBeReadTwice(options.context) || !canBeReadTwice(dockerfile))
      return undefined;
    using session = new Session(context, { ...options, report: (event) => events.push(event) }, true);
    result = await runSession(session);
  } catch (error) {
    debug(`building in full: ${reasonOf(error)}`);
    return undefined;
  }
  for (const event of events) options.report(event);
  return result;
}
