// Stages to a graph of steps, from the target backwards, so that a stage nobody needs is never looked at.

import { warn } from "../base/diagnostics.ts";
import { CubbyError } from "../base/errors.ts";
import { nearestSpelling } from "../base/spelling.ts";
import type { Platform } from "../image/oci.ts";
import { hostPlatform, parsePlatform } from "../image/platform.ts";
import { type GraphNode, SCRATCH } from "./graph.ts";
import { Draft } from "./instructions/draft.ts";
import { inputNames, MAIN_CONTEXT } from "./operations.ts";
import { PlannedStage } from "./planned-stage.ts";
import type { Session } from "./session.ts";
import type { Sources } from "./sources.ts";
import { type Dockerfile, nameOf, type Stage, stageNamed, stageNames, targetStage } from "./stages.ts";
import { located, mistake, shown } from "./syntax/location.ts";
import { BuildArguments } from "./variables.ts";

const EPOCH = "SOURCE_DATE_EPOCH";

class Planner {
  readonly #session: Session;
  readonly #sources: Sources;
  readonly #stages: Stage[];
  readonly #globals: Draft;
  /** Undefined while the stage is being planned. */
  readonly #planned = new Map<Stage, PlannedStage | undefined>();

  constructor(session: Session, sources: Sources, stages: Stage[], globals: Draft) {
    this.#session = session;
    this.#sources = sources;
    this.#stages = stages;
    this.#globals = globals;
  }

  /** A named context or an image. A name that is neither may be a stage's, misspelt. */
  async #external(name: string, platform: Platform | undefined, title: string): Promise<GraphNode> {
    try {
      return (await this.#sources.named(name, platform)) ?? (await this.#sources.image(name, platform, title));
    } catch (cause) {
      const near = nearestSpelling(name, stageNames(this.#stages.filter((stage) => stage.name !== name)));
      if (!near || !(cause instanceof CubbyError)) throw cause;
      throw new CubbyError(cause.code, cause.message, { hint: `Did you mean the stage ${near}?`, cause });
    }
  }

  async #input(name: string): Promise<GraphNode> {
    if (name === MAIN_CONTEXT) return this.#sources.main;
    const isIndex = /^\d+$/.test(name);
    const stage = isIndex ? this.#stages[Number(name)] : stageNamed(this.#stages, name);
    if (isIndex && !stage) throw mistake(`invalid stage index ${name}`, "Stages count from 0.");
    if (stage && !this.#sources.has(stage.name)) return (await this.plan(stage)).top;
    if (name === "scratch") return SCRATCH;
    return this.#external(stage?.name ?? name, this.#session.options.platform, `FROM ${name}`);
  }

  async #base(stage: Stage, label: string): Promise<PlannedStage | { node: GraphNode; platform?: Platform }> {
    const written = stage.platform && this.#globals.expand(stage.platform);
    if (stage.platform && !written)
      throw mistake(`empty platform value from expression ${shown(stage.platform)}`, "Give its ARG a value.");
    const platform = written ? parsePlatform(written) : this.#session.options.platform;
    const name = this.#sources.has(stage.name) ? (stage.name as string) : this.#globals.expand(stage.base);
    if (!name) throw mistake(`base name (${shown(stage.base)}) should not be blank`, "Give its ARG a value.");
    const earlier = stageNamed(this.#stages.slice(0, stage.index), name);
    if (earlier) return this.plan(earlier);
    return {
      node: name === "scratch" ? SCRATCH : await this.#external(name, platform, `${label} FROM ${name}`),
      platform,
    };
  }

  async plan(stage: Stage): Promise<PlannedStage> {
    const known = this.#planned.get(stage);
    if (known) return known;
    const name = nameOf(stage);
    if (this.#planned.has(stage)) throw mistake(`circular dependency detected on stage: ${name}`);
    this.#planned.set(stage, undefined);
    await Promise.resolve(); // a long chain of stages must not deepen the stack
    const { noCache } = this.#session.options;
    const planned = new PlannedStage(stage, this.#globals.args, {
      label: stage.name || this.#stages.length > 1 ? name : "",
      noCache: noCache === true || noCache.some((filter) => filter.toLowerCase() === name),
    });
    let { location } = stage.from;
    try {
      const triggers = planned.startFrom(await this.#base(stage, planned.nextLabel()));
      for (const instruction of [...triggers, ...(this.#sources.has(stage.name) ? [] : stage.instructions)]) {
        const step = planned.add(instruction);
        if (!step) continue;
        location = step.location;
        for (const input of inputNames(step.operation)) step.inputs.set(input, await this.#input(input));
      }
    } catch (error) {
      throw located(error, location);
    }
    this.#planned.set(stage, planned);
    return planned;
  }
}

export async function planBuild(
  session: Session,
  sources: Sources,
  { preamble, stages }: Dockerfile,
): Promise<PlannedStage> {
  const { args: given, platform = hostPlatform(), target: targetName } = session.options;
  const target = targetStage(stages, targetName);
  const { noCache } = session.options;
  for (const name of noCache === true ? [] : noCache) {
    if (!stages.some((stage) => nameOf(stage) === name.toLowerCase()))
      warn(`--no-cache-filter ${name} has no effect: no stage has that name.`);
  }
  const args = new BuildArguments(given, platform, target.name ?? "default");
  const globals = new Draft({}, args);
  globals.escape = target.from.escape;
  for (const [name, value] of args.globals) globals.variables.set(name, value);
  for (const instruction of preamble) instruction.apply(globals);
  for (const [name, value] of globals.declared) args.globals.set(name, value);
  const epoch = args.valueFor(EPOCH, undefined) ?? "";
  if (/^\+?\d{1,11}$/.test(epoch)) session.epoch = Number(epoch);
  else if (epoch) {
    session.epoch = await (await import("./epoch.ts")).timeOfSource(session, epoch, { sources, stages, globals });
    args.replace(EPOCH, session.epoch?.toString());
    if (globals.variables.has(EPOCH)) globals.variables.set(EPOCH, session.epoch?.toString() ?? "");
  }
  return new Planner(session, sources, stages, globals).plan(target);
}
