import type { Layer } from "../../image/images.ts";
import type { Selection } from "../files/select.ts";
import type { Step } from "../graph.ts";
import type { Log } from "../progress.ts";
import type { Session } from "../session.ts";
import type { StepInput } from "./inputs.ts";

/** A step that the cache did not have, with all that it needs. */
export interface Job {
  session: Session;
  step: Step;
  /** The layers that it works on. */
  below: Layer[];
  inputs: StepInput[];
  log: Log;
  /** Hears that a file is no longer what the step's cache key says. */
  onChange: () => void;
}

export async function filesFor({ inputs }: Job, reader: StepInput["reader"]): Promise<Selection[]> {
  return (await inputs.find((input) => input.reader === reader)?.select()) ?? [];
}
