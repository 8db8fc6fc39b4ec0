// A step is cached under two keys. Its recipe key needs nothing to be built, so a hit skips all that the step depends
// on. Its content key is made of what its parent and inputs really hold, so it also hits when they were built anew
// and came out the same.
import { hash } from "node:crypto";
import type { Layer } from "../../image/images.ts";
import type { Step } from "../graph.ts";
import type { BuildOptions } from "../options.ts";

/** Changes when equal steps would give different layers. */
const KEY_FORMAT = 1;

export function layersKey(layers: Layer[]): string {
  return layers.map(({ diffId }) => diffId).join();
}

/** Left out are the name of a source stage, since the inputs say what is in it, and secrets, agents and proxies. */
function operationKey({ operation }: Step, { run }: BuildOptions): unknown {
  if (operation.kind === "copy") return { ...operation, from: undefined };
  if (operation.kind !== "run") return operation;
  return [operation, operation.network ?? run.network, run.hostname, run.extraHosts, run.rlimits, run.mounts];
}

export function stepKey(
  kind: "recipe" | "content",
  step: Step,
  parent: string,
  inputs: string[],
  options: BuildOptions,
): string {
  const parts = [KEY_FORMAT, kind, step.platform, options.epoch, parent, operationKey(step, options), inputs];
  return hash("sha256", JSON.stringify(parts));
}
