// Stages to a graph of steps, from the target backwards, so that a stage nobody needs is never looked at.

import { warn } from "../base/diagnostics.ts";
import { CubbyError } from "../base/errors.ts";
import { nearestSpelling } from "../base/spelling.ts";
import { allEnded } from "../image/concurrency.ts";
import type { Platform } from "../image/oci.ts";
import { formatPlatform, parsePlatform } from "../image/platform.ts";
import { globalsFor } from "./globals.ts";
import { type GraphNode, SCRATCH } from "./graph.ts";
import type { Draft } from "./instructions/draft.ts";
import { inputNames, MAIN_CONTEXT } from "./operations.ts";
import { PlannedStage } from "./planned-stage.ts";
import type { Session } from "./session.ts";
import type { Sources } from "./sources.ts";
import { type Dockerfile, nameOf, type Stage, stageNamed, stageNames, targetStage } from "./stages.ts";
import { atLocation, located, mistake, shown } from "./syntax/location.ts";

class Planner {
  readonly #session: Session;
  readonly #sources: Sources;
  readonly #stages: Stage[];
  readonly #globals: Draft;
  /** The one that was asked for. */
  readonly #platform: Platform | undefined;
  /** Undefined while the stage is being planned. */
  readonly #planned = new Map<Stage, PlannedStage | undefined>();

  constructor(session: Session, sources: Sources, stages: Stage[], globals: Draft, platform?: Platform) {
    this.#platform = platform;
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
    return this.#external(stage?.name ?? name, this.#platform, `FROM ${name}`);
  }

  #platformOf(stage: Stage): Platform | undefined {
    const written = stage.platform && this.#globals.expand(stage.platform);
    if (stage.platform && !written)
      throw mistake(`empty platform value from expression ${shown(stage.platform)}`, "Give its ARG a value.");
    return written ? parsePlatform(written) : this.#platform;
  }

  /** "linux/arm64 build". A platform is named only among several, and a stage only if it has a name or is not alone. */
  #labelOf(stage: Stage): string {
    const platform =
      this.#session.options.platforms.length > 1 && atLocation(stage.from.location, () => this.#platformOf(stage));
    const name = (stage.name || this.#stages.length > 1) && nameOf(stage);
    return [platform && formatPlatform(platform), name].filter(Boolean).join(" ");
  }

  async #base(stage: Stage, label: string): Promise<PlannedStage | { node: GraphNode; platform?: Platform }> {
    const platform = this.#platformOf(stage);
    const name = this.#sources.has(stage.name) ? (stage.name as string) : this.#globals.expand(stage.base);
    if (!name) throw mistake(`base name (${shown(stage.base)}) should not be blank`, "Give its ARG a value.");
    const earlier = stageNamed(this.#stages.slice(0, stage.index), name);
    if (earlier) return this.plan(earlier);
    return {
      node: name === "scratch" ? SCRATCH : await this.#external(name, platform, `${label} FROM ${name}`),
      platform,
    };
  }

  /** The stages that are finished, in the order in which they were reached. */
  get finished(): PlannedStage[] {
    return [...this.#planned.values()].filter((planned) => planned !== undefined);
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
      label: this.#labelOf(stage),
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

export interface PlanOptions {
  /** Gets the stages of the first platform that were planned, also after a failure. */
  planned: PlannedStage[];
  /** Also those that the target does not need. */
  everyStage?: boolean;
}

/** The target stage, once for each platform. */
export async function planBuild(
  session: Session,
  sources: Sources,
  dockerfile: Dockerfile,
  { planned, everyStage }: PlanOptions,
): Promise<PlannedStage[]> {
  const { stages } = dockerfile;
  const { noCache, platforms } = session.options;
  const target = targetStage(stages, session.options.target);
  for (const name of noCache === true ? [] : noCache) {
    if (!stages.some((stage) => nameOf(stage) === name.toLowerCase()))
      warn(`--no-cache-filter ${name} has no effect: no stage has that name.`);
  }
  const globals = await globalsFor(session, sources, dockerfile, target);
  async function planFor(own: Draft, index: number): Promise<PlannedStage> {
    const planner = new Planner(session, sources, stages, own, platforms[index]);
    try {
      for (const stage of everyStage ? stages : []) await planner.plan(stage);
      const result = await planner.plan(target);
      result.peers = planner.finished;
      return result;
    } catch (error) {
      return session.fail(error);
    } finally {
      if (index === 0) planned.push(...planner.finished);
    }
  }
  return allEnded(globals.map(planFor));
}
