import type { Given } from "../../../engine/containers/request/shapes.ts";
import type { Flags, FlagValues } from "../../cli/command.ts";

/** Some flags of `run` and `create`, and how they fill in a request. `apply` reads their syntax; the engine checks the rest. */
export interface Section<F extends Flags = Flags> {
  flags: F;
  apply(flags: FlagValues<F>, request: Given): void;
}

export function defineSection<const F extends Flags>(group: string, { flags, apply }: Section<F>): Section<F> {
  const grouped = Object.entries(flags).map(([name, flag]) => [name, { group, ...flag }]);
  return { flags: Object.fromEntries(grouped), apply };
}
