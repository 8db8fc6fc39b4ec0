import type { Context } from "../../base/context.ts";
import { debug, warn, withWarnings } from "../../base/diagnostics.ts";
import { reasonOf } from "../../base/errors.ts";
import { canReplay, runBuild } from "../../build/build.ts";
import type { BuildResult } from "../../build/outputs.ts";
import type { BuildEvent } from "../../build/progress.ts";
import { isInUserNamespace } from "../../sys/caller.ts";
import { withinBudget } from "./budget.ts";
import { buildOptions } from "./options.ts";
import type { BuildRequest } from "./request.ts";

type Report = (event: BuildEvent) => void;

/** Belongs inside the user namespace, where the host allows one. The image stays pinned until the context ends. */
export async function build(context: Context, request: BuildRequest, report: Report = () => {}): Promise<BuildResult> {
  const options = { ...buildOptions(request), report };
  return withinBudget(context, () => runBuild(context, options, "full"));
}

/**
 * Spares a process outside the user namespace the cost of entering it, by doing the build if the cache holds all of it.
 * Otherwise it reports nothing and gives undefined, also after an error, which `build` will meet again.
 */
export async function buildFromCache(
  context: Context,
  request: BuildRequest,
  report: Report,
): Promise<BuildResult | undefined> {
  if (isInUserNamespace()) return undefined;
  const withheld: (BuildEvent | string)[] = [];
  const withhold = (item: BuildEvent | string): void => void withheld.push(item);
  const attempt = async (): Promise<BuildResult | undefined> => {
    const options = { ...buildOptions(request), report: withhold };
    return canReplay(options) ? runBuild(context, options, "replay") : undefined;
  };
  const result = await withWarnings(withhold, attempt).catch(
    (error: unknown) => void debug(`building in full: ${reasonOf(error)}`),
  );
  for (const item of result ? withheld : []) typeof item === "string" ? warn(item) : report(item);
  return result;
}
