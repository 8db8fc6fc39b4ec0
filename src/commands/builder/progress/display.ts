import type { BuildEvent } from "../../../build/progress.ts";

export interface StepDisplay {
  show(event: BuildEvent): void;
  /** Takes what is still changing off the screen, for another line to be written. */
  clear?(): void;
  close?(succeeded: boolean): void;
}
