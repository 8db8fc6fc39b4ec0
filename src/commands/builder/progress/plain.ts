// For logs: each line starts with the number of its step, and a title is repeated when the step changes.

import type { BuildEvent } from "../../../build/progress.ts";
import { STDERR, write } from "../../cli/output.ts";
import type { StepDisplay } from "./display.ts";
import { ShownStep } from "./step.ts";

export class PlainDisplay implements StepDisplay {
  readonly #steps = new Map<number, ShownStep>();
  #current: number | undefined;

  show(event: BuildEvent): void {
    const { id } = event;
    if (event.type === "start") this.#steps.set(id, new ShownStep(event.title));
    const step = this.#steps.get(id) as ShownStep;
    const stamp = step.seconds.toFixed(3);
    const output = event.type === "output" ? step.add(event.chunk) : [step.unfinishedLine].filter(Boolean);
    const lines = output.map((line) => `${stamp} ${line}`);
    if (event.type === "end") {
      const endings = {
        done: `DONE ${step.seconds.toFixed(1)}s`,
        cached: "CACHED",
        failed: "ERROR",
        canceled: "CANCELED",
      };
      lines.push(endings[event.outcome]);
    }
    if (lines.length === 0 && event.type !== "start") return;
    const heading = this.#current === id ? "" : `${this.#current === undefined ? "" : "\n"}#${id} ${step.title}\n`;
    this.#current = id;
    write(STDERR, heading + lines.map((line) => `#${id} ${line}\n`).join(""));
  }
}
