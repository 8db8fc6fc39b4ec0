// Keeps a supervisor small through months of execs and health checks. Left alone, V8 lets it grow threefold.
import { collectGarbage } from "../../sys/collector.ts";
import { stopGrowing, stopOptimizing } from "../../sys/v8-flags.ts";

/** Not at once: code that loads under changed flags loads slowly, and the first requests load the most. */
const REQUESTS_BEFORE_LIMITS = 4;
const REQUESTS_PER_COLLECTION = 100;

let requests = 0;

/** A health check counts as one too. */
export function countRequest(): void {
  if (++requests === REQUESTS_BEFORE_LIMITS) {
    stopOptimizing();
    stopGrowing();
  }
  if (requests % REQUESTS_PER_COLLECTION === 0) collectGarbage({ type: "major" });
}
