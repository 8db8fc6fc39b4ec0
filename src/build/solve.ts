// The graph to layers. A step starts as soon as what it needs is there, so independent stages run side by side.

import { allEnded } from "../image/concurrency.ts";
import type { Layer } from "../image/images.ts";
import { chainIds } from "../image/layers/locations.ts";
import { pin } from "../image/lease.ts";
import { layersKey, stepKey } from "./cache/keys.ts";
import { findRecord, type ImportedCache } from "./cache/lookup.ts";
import { markUsed, saveCacheRecord } from "./cache/records.ts";
import { type BuiltLayer, baseOf, dependenciesOf, type ImageNode, type Step, stepsUpTo } from "./graph.ts";
import { standsAlone } from "./operations.ts";
import type { Session } from "./session.ts";
import { type Execution, executeOnce } from "./steps/executions.ts";
import { InputFinder, type StepInput } from "./steps/inputs.ts";
import { located } from "./syntax/location.ts";

/** Stages that start alike share their tasks, so that the work is done once. */
interface Task {
  step: Step;
  inputs: StepInput[];
  recipeKey: string;
  /** It, or something that it needs, is to be built without the cache. */
  isFresh: boolean;
  isReported?: boolean;
  result?: Promise<BuiltLayer[]>;
}

export class Solver {
  readonly #session: Session;
  readonly #imported: ImportedCache[];
  readonly #tasks = new Map<Step, Task>();
  readonly #distinct = new Map<string, Task>();
  /** A file changed between its digest and its copy, so the recipe keys no longer describe what was built. */
  #recipesAreStale = false;

  constructor(session: Session, imported: ImportedCache[]) {
    this.#session = session;
    this.#imported = imported;
  }

  /** For each of `tops`, the layers that the build puts on its base image. */
  async solve(tops: (ImageNode | Step)[]): Promise<BuiltLayer[][]> {
    const finder = new InputFinder(this.#session, (node) => this.#layersOf(node));
    for (const step of tops.flatMap((top) => stepsUpTo(top))) {
      const task = await this.#prepare(step, finder.inputsOf(step)).catch((error) => this.#fail(step, error));
      this.#tasks.set(step, task);
    }
    return allEnded(tops.map((top) => this.#builtLayersOf(top)));
  }

  /** Undefined when it does not describe what was built. */
  trustedRecipeKey(step: Step): string | undefined {
    return this.#recipesAreStale ? undefined : this.#recipeKeyOf(step);
  }

  #task(step: Step): Task {
    return this.#tasks.get(step) as Task;
  }

  #fail(step: Step, error: unknown): never {
    return this.#session.fail(located(error, step.location));
  }

  #recipeKeyOf(node: ImageNode | Step): string {
    return node.kind === "step" ? this.#task(node).recipeKey : layersKey(node.layers);
  }

  async #prepare(step: Step, inputs: StepInput[]): Promise<Task> {
    const keys = inputs.map(async ({ node, knownKey, digest }) =>
      node ? this.#recipeKeyOf(node) : (knownKey ?? digest()),
    );
    const recipeKey = stepKey("recipe", step, this.#recipeKeyOf(step.parent), await allEnded(keys), this.#session);
    const isFresh =
      step.noCache || dependenciesOf(step).some((node) => node.kind === "step" && this.#task(node).isFresh);
    const identity = [recipeKey, isFresh, step.noCache].join();
    const task = this.#distinct.get(identity) ?? { step, inputs, recipeKey, isFresh };
    this.#distinct.set(identity, task);
    return task;
  }

  async #builtLayersOf(node: ImageNode | Step): Promise<BuiltLayer[]> {
    if (node.kind === "image") return [];
    const task = this.#task(node);
    task.result ??= this.#obtain(task.step, task).catch((error) => this.#fail(node, error));
    return task.result;
  }

  async #layersOf(node: ImageNode | Step): Promise<Layer[]> {
    const layers = [...baseOf(node).layers, ...(await this.#builtLayersOf(node))];
    await pin(this.#session.context, ...chainIds(layers));
    return layers;
  }

  #reportCached(step: Step): void {
    const task = this.#task(step);
    if (!task.isReported) this.#session.progress.cached(step.title);
    task.isReported = true;
  }

  async #obtain(step: Step, task: Task): Promise<BuiltLayer[]> {
    const record = await (task.isFresh ? undefined : findRecord(this.#session.context, task.recipeKey, this.#imported));
    if (!record) return this.#obtainByContent(step, task);
    for (const skipped of stepsUpTo(step).filter((other) => !this.#task(other).isReported)) {
      markUsed(this.#recipeKeyOf(skipped));
      this.#reportCached(skipped);
    }
    return record.layers;
  }

  async #obtainByContent(step: Step, task: Task): Promise<BuiltLayer[]> {
    const session = this.#session;
    session.beginWork();
    const needed = dependenciesOf(step).filter((node) => node.kind === "step");
    await allEnded(needed.map((node) => this.#builtLayersOf(node)));
    const parent = await this.#layersOf(step.parent);
    const below = standsAlone(step.operation) ? [] : parent;
    const digests = await allEnded(task.inputs.map(async (input) => input.knownKey ?? input.digest()));
    const keyOn = (base: string): string => stepKey("content", step, base, digests, session);
    const contentKey = keyOn(layersKey(below));
    const known = step.noCache ? undefined : await findRecord(session.context, contentKey, this.#imported);
    const execute = async (): Promise<Execution> => {
      task.isReported = true;
      const { executeStep } = await import("./steps/execute.ts");
      return session.progress.task(step.title, (log) =>
        executeStep({ session, step, below, inputs: task.inputs, log }, keyOn),
      );
    };
    const cached = known?.layers.at(-1);
    const { layer, sourceChanged }: Execution = cached
      ? { layer: cached }
      : await executeOnce(session, contentKey, execute);
    this.#recipesAreStale ||= Boolean(sourceChanged);
    this.#reportCached(step);
    const layers = [...(await this.#builtLayersOf(step.parent)), layer];
    const chains = chainIds([...parent, layer]).slice(-layers.length);
    const record = { layers, chains, contentKey, description: step.title };
    if (!sourceChanged) saveCacheRecord(contentKey, record);
    if (!this.#recipesAreStale) saveCacheRecord(task.recipeKey, record);
    return layers;
  }
}
