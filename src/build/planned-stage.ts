// One stage as its instructions are applied: its steps, its configuration and its history.
import { DEFAULT_PATH, type Platform, type RunDefaults } from "../image/oci.ts";
import { hostPlatform } from "../image/platform.ts";
import { baseOf, type GraphNode, type ImageNode, SCRATCH, type Step } from "./graph.ts";
import { Draft, type Expansions } from "./instructions/draft.ts";
import { type Instruction, parseInstruction } from "./instructions/index.ts";
import { MAIN_CONTEXT, type Operation } from "./operations.ts";
import { withoutCredentials } from "./remote/address.ts";
import type { Stage } from "./stages.ts";
import { checkLimit } from "./syntax/limits.ts";
import { atLocation, type Location } from "./syntax/location.ts";
import { readStatements, type Statement } from "./syntax/statements.ts";
import type { BuildArguments } from "./variables.ts";

const INHERITED =
  "User ExposedPorts Env Entrypoint Cmd Volumes WorkingDir Labels StopSignal ArgsEscaped Healthcheck Shell".split(" ");

const COPY_EVERYTHING: Operation = {
  kind: "copy",
  from: MAIN_CONTEXT,
  sources: [{ kind: "path", pattern: "/", unpack: false }],
  destination: "/",
  link: false,
  parents: false,
  exclude: [],
};

function inheritedFrom(config: RunDefaults): RunDefaults {
  return Object.fromEntries(Object.entries(config).filter(([key, value]) => value && INHERITED.includes(key)));
}

/** An instruction as it was applied, for the checks. */
export interface Applied {
  statement: Statement;
  operation: Operation | undefined;
  expansions: Expansions;
  /** How many of the draft's variables existed before it. */
  variableCount: number;
}

export class PlannedStage {
  top: ImageNode | Step = SCRATCH;
  draft: Draft;
  platform: Platform = hostPlatform();
  /** What this build adds to the history of the base image. */
  history: { text: string; hasLayer: boolean }[] = [];
  readonly stage: Stage;
  /** The stage that it is built on, if that is no image. */
  parent: PlannedStage | undefined;
  readonly applied: Applied[] = [];
  /** For a target: every stage that it needs, and itself. */
  peers: PlannedStage[] = [];
  readonly #label: string;
  readonly noCache: boolean;
  readonly #total: number;
  #labelled = 0;
  #layers = 0;

  constructor(stage: Stage, args: BuildArguments, { label, noCache }: { label: string; noCache: boolean }) {
    this.draft = new Draft({}, args);
    this.stage = stage;
    this.#label = label;
    this.noCache = noCache;
    this.#total = 1 + stage.instructions.filter(({ isStep }) => isStep).length;
  }

  /** "[build 2/5]" */
  nextLabel(): string {
    return `[${`${this.#label} ${++this.#labelled}/${this.#total}`.trimStart()}]`;
  }

  /** Returns the ONBUILD triggers of the base. */
  startFrom(base: PlannedStage | { node: GraphNode; platform?: Platform }): Instruction[] {
    const parent = base instanceof PlannedStage ? base : undefined;
    const node = base instanceof PlannedStage ? base.top : base.node;
    if (node.kind !== "directory") this.top = node;
    const { config: image, layers } = baseOf(this.top);
    const { os, architecture, variant } = image ?? base.platform ?? hostPlatform();
    const config = parent?.draft.config ?? (image ? (image.config ?? {}) : { WorkingDir: "/" });
    this.parent = parent;
    this.platform = { architecture, os, variant };
    this.history = [...(parent?.history ?? [])];
    this.#layers = parent ? parent.#layers : layers.length;
    this.draft = new Draft(inheritedFrom(config), this.draft.args, parent?.draft);
    this.draft.author = parent ? parent.draft.author : image?.author;
    if (!this.draft.variables.has("PATH")) this.draft.setEnv("PATH", DEFAULT_PATH);
    if (node.kind === "directory") {
      this.history.push({ text: "COPY / /", hasLayer: true });
      this.#addStep(COPY_EVERYTHING, this.stage.from.text, this.stage.from.location).inputs.set(MAIN_CONTEXT, node);
    }
    const source = `ONBUILD of ${this.stage.base}`;
    return (config.OnBuild ?? []).flatMap((text) => readStatements(source, text).statements.map(parseInstruction));
  }

  #addStep(operation: Operation, title: string, location: Location): Step {
    atLocation(location, () => checkLimit("layers in an image", ++this.#layers));
    const { top: parent, platform } = this;
    this.top = {
      kind: "step",
      parent,
      operation,
      inputs: new Map(),
      platform,
      noCache: this.noCache,
      title,
      location,
    };
    return this.top;
  }

  /** Returns the instruction's step, if it has one, for the caller to fill in its inputs. */
  add({ statement, isStep, apply }: Instruction): Step | undefined {
    const expansions: Expansions = { words: [], unset: new Set() };
    const variableCount = this.draft.variables.size;
    this.draft.expansions = expansions;
    const { history, operation } = apply(this.draft);
    this.draft.expansions = undefined;
    this.applied.push({ statement, operation, expansions, variableCount });
    const { text, location } = statement;
    this.history.push({ text: history, hasLayer: operation !== undefined });
    if (!isStep) return undefined;
    const isTrigger = location.file !== this.stage.from.location.file;
    const label = isTrigger ? `[${this.#label || "base"}] ONBUILD` : this.nextLabel();
    return operation && this.#addStep(operation, `${label} ${withoutCredentials(text)}`, location);
  }
}
