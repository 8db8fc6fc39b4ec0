// The variables that are known before the first FROM.
import type { Platform } from "../image/oci.ts";
import { hostPlatform } from "../image/platform.ts";
import { Draft } from "./instructions/draft.ts";
import type { Session } from "./session.ts";
import type { Sources } from "./sources.ts";
import type { Dockerfile, Stage } from "./stages.ts";
import { BuildArguments } from "./variables.ts";

const EPOCH = "SOURCE_DATE_EPOCH";

export function applyPreamble(
  given: ReadonlyMap<string, string>,
  { preamble }: Dockerfile,
  target: Stage,
  platform: Platform,
): Draft {
  const args = new BuildArguments(given, platform, target.name ?? "default");
  const globals = new Draft({}, args);
  globals.escape = target.from.escape;
  for (const [name, value] of args.globals) globals.variables.set(name, value);
  for (const instruction of preamble) instruction.apply(globals);
  for (const [name, value] of globals.declared) args.globals.set(name, value);
  return globals;
}

/** One set for each platform. It also settles the session's epoch, which all of them share. */
export async function globalsFor(
  session: Session,
  sources: Sources,
  dockerfile: Dockerfile,
  target: Stage,
): Promise<Draft[]> {
  const { platforms } = session.options;
  const all = (platforms.length > 0 ? platforms : [hostPlatform()]).map((platform) =>
    applyPreamble(session.options.args, dockerfile, target, platform),
  );
  const globals = all[0] as Draft;
  const epoch = globals.args.valueFor(EPOCH, undefined) ?? "";
  if (/^\+?\d{1,11}$/.test(epoch)) session.epoch = Number(epoch);
  else if (epoch) {
    const { timeOfSource } = await import("./epoch.ts");
    session.epoch = await timeOfSource(session, epoch, { sources, stages: dockerfile.stages, globals });
    for (const { args, variables } of all) {
      args.replace(EPOCH, session.epoch?.toString());
      if (variables.has(EPOCH)) variables.set(EPOCH, session.epoch?.toString() ?? "");
    }
  }
  return all;
}
