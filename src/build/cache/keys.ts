// A step is cached under two keys. Its recipe key needs nothing to be built, so a hit skips all that the step depends
// on. Its content key is made of what its parent and inputs really hold, so it also hits when they were built anew
// and came out the same.
import { hash } from "node:crypto";
import type { Layer } from "../../image/images.ts";
import type { Step } from "../graph.ts";
import type { CopyOperation } from "../operations.ts";
import type { Session } from "../session.ts";

/** Changes when equal steps would give different layers. */
const KEY_FORMAT = 1;
/** The same, for only the copies that download, unpack, exclude or keep parents. */
const SELECTION_FORMAT = 2;

export function layersKey(layers: Layer[]): string {
  return layers.map(({ diffId }) => diffId).join();
}

/** The inputs say what is in a source stage or a repository, so it does not matter how that was named. */
function copyKey(operation: CopyOperation): unknown {
  const sources = operation.sources.map((source) => (source.kind === "git" ? { kind: source.kind } : source));
  const isPlain = sources.every((source) => source.kind === "inline" || (source.kind === "path" && !source.unpack));
  const revision = isPlain && !operation.parents && operation.exclude.length === 0 ? undefined : SELECTION_FORMAT;
  return { ...operation, from: undefined, sources, revision };
}

/** Left out are secrets, agents and proxies. */
function operationKey({ operation }: Step, { options: { run } }: Session): unknown {
  if (operation.kind === "copy") return copyKey(operation);
  if (operation.kind !== "run") return operation;
  return [operation, operation.network ?? run.network, run.hostname, run.extraHosts, run.rlimits, run.mounts];
}

export function stepKey(
  kind: "recipe" | "content",
  step: Step,
  parent: string,
  inputs: string[],
  session: Session,
): string {
  // Only a command can tell the platform, so equal copies onto equal layers are one for all platforms.
  const platform = kind === "recipe" || step.operation.kind === "run" ? step.platform : undefined;
  const parts = [KEY_FORMAT, kind, platform, session.epoch, parent, operationKey(step, session), inputs];
  return hash("sha256", JSON.stringify(parts));
}
