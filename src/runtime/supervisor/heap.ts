// Keeps a supervisor small through months of execs and health checks. Left alone, V8 lets it grow threefold.
import { collectGarbage } from "../../sys/collector.ts";
import { stopGrowing, stopOptimizing } from "../../sys/v8-flags.ts";

/** Not at once: code that loads under changed flags loads slowly, and the first chores load the most. */
const CHORES_BEFORE_LIMITS = 4;
const CHORES_PER_COLLECTION = 100;

let chores = 0;

export function countRequest(): void {
  if (++chores === CHORES_BEFORE_LIMITS) {
    stopOptimizing();
    stopGrowing();
  }
  if (chores % CHORES_PER_COLLECTION === 0) collectGarbage({ type: "major" });
}
