// Answers a question about a Dockerfile instead of building it. No step runs, and no layer is downloaded.
import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { needsPull } from "../../image/obtain.ts";
import type { ImageConfig, Platform } from "../../image/oci.ts";
import { hostPlatform } from "../../image/platform.ts";
import { parseReference } from "../../image/reference.ts";
import { fetchConfig } from "../../image/remote-manifests.ts";
import { openBuildInput } from "../context.ts";
import type { SourceTree } from "../files/listing.ts";
import type { GraphNode } from "../graph.ts";
import type { BuildOptions } from "../options.ts";
import { planBuild } from "../plan.ts";
import type { PlannedStage } from "../planned-stage.ts";
import { Session } from "../session.ts";
import { Sources } from "../sources.ts";
import { type Dockerfile, parseDockerfile } from "../stages.ts";
import { type Parameters, parametersOf, type TargetSummary, targetsOf } from "./describe.ts";
import { type CheckResult, runChecks } from "./index.ts";

export interface Call {
  method: "check" | "outline" | "targets";
  /** By name, in place of a named context: the `config` of an earlier answer. */
  plannedContexts?: Record<string, ImageConfig | undefined>;
}

export type Answer = {
  dockerfile: { name: string; text: string };
  /** The settings that the image would have, if the call needed a plan. */
  config?: ImageConfig;
} & (
  | ({ method: "check" } & CheckResult)
  | ({ method: "outline" } & Parameters)
  | { method: "targets"; targets: TargetSummary[] }
);

/** Has only the configuration of an image that the store lacks. */
class LightSources extends Sources {
  readonly #session: Session;
  readonly #planned: Map<string, ImageConfig | undefined>;
  readonly #fetched = new Map<string, Promise<ImageConfig>>();

  constructor(session: Session, tree: SourceTree, planned: Call["plannedContexts"] = {}) {
    super(session, tree);
    this.#session = session;
    this.#planned = new Map(Object.entries(planned));
  }

  override has(name: string | undefined): boolean {
    return super.has(name) || this.#planned.has(name ?? "");
  }

  override named(name: string, platform: Platform | undefined): Promise<GraphNode> | undefined {
    if (!this.#planned.has(name)) return super.named(name, platform);
    return Promise.resolve({ kind: "image", layers: [], config: this.#planned.get(name) });
  }

  override async image(name: string, platform: Platform | undefined, title: string): Promise<GraphNode> {
    const { options, progress, context } = this.#session;
    if (!needsPull(name, { pull: options.pull ? "always" : "missing", platform }))
      return super.image(name, platform, title);
    const key = JSON.stringify([name, platform]);
    const config =
      this.#fetched.get(key) ??
      progress.task(title, () => fetchConfig(context, parseReference(name), platform ?? hostPlatform()));
    this.#fetched.set(key, config);
    return { kind: "image", layers: [], config: await config };
  }
}

function configOf([top]: PlannedStage[]): ImageConfig | undefined {
  return top && { ...top.platform, config: top.draft.config, rootfs: { type: "layers", diff_ids: [] } };
}

export async function runCall(
  context: Context,
  options: BuildOptions,
  { method, plannedContexts }: Call,
): Promise<Answer> {
  await using session = new Session(context, options, false);
  const { tree, dockerfile: file } = await openBuildInput(session);
  const planned: PlannedStage[] = [];
  let dockerfile: Dockerfile | undefined;
  try {
    dockerfile = parseDockerfile(file.name, file.text);
    if (method === "targets") return { method, dockerfile: file, targets: targetsOf(dockerfile) };
    const everyStage = method === "check" && !options.target;
    const config = configOf(
      await planBuild(session, new LightSources(session, tree, plannedContexts), dockerfile, { planned, everyStage }),
    );
    if (method === "check")
      return { method, dockerfile: file, config, ...runChecks(dockerfile, planned, options, tree.ignore) };
    return { method, dockerfile: file, config, ...parametersOf(dockerfile, planned, options) };
  } catch (error) {
    if (method !== "check" || !(error instanceof CubbyError) || context.signal.aborted) throw error;
    // What was found before the failure is still of use.
    const findings = dockerfile ? runChecks(dockerfile, planned, options, tree.ignore).findings : [];
    return { method, dockerfile: file, findings, error };
  }
}
