// A step is cached under two keys. Its recipe key needs nothing to be built, so a hit skips all that the step depends
// on. Its content key is made of what its parent and inputs really hold, so it also hits when they were built anew
// and came out the same.
import { hash } from "node:crypto";
import type { Layer } from "../../image/images.ts";
import type { Step } from "../graph.ts";

/** Changes when equal steps would give different layers. */
const KEY_FORMAT = 1;

export function layersKey(layers: Layer[]): string {
  return layers.map(({ diffId }) => diffId).join();
}

/** The name of a source stage is left out: the inputs say what is in it. */
function operationKey({ operation }: Step): unknown {
  return operation.kind === "copy" ? { ...operation, from: undefined } : operation;
}

export function stepKey(
  kind: "recipe" | "content",
  step: Step,
  parent: string,
  inputs: string[],
  epoch: number | undefined,
): string {
  return hash("sha256", JSON.stringify([KEY_FORMAT, kind, step.platform, epoch, parent, operationKey(step), inputs]));
}
