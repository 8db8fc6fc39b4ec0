// Keeps a server's memory flat. Left alone, V8 lets it double over the first few thousand containers.
import { collectGarbage } from "../sys/collector.ts";
import { stopGrowing } from "../sys/v8-flags.ts";

/** Not at once: code that loads under changed flags loads slowly. */
const REQUESTS_BEFORE_LIMIT = 50;
const REQUESTS_PER_COLLECTION = 250;

let requests = 0;

export function trimHeapAfterRequest(): void {
  if (++requests === REQUESTS_BEFORE_LIMIT) stopGrowing();
  if (requests % REQUESTS_PER_COLLECTION === 0) collectGarbage({ type: "major" });
}
