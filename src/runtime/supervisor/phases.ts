// The states of a supervised container, and which may follow which.
import type { Run } from "./run.ts";

/** What follows the end of the present run. */
export type AfterExit =
  /** Whatever the restart policy says. */
  | { kind: "policy" }
  /** A kill gives no event "stop". */
  | { kind: "stop"; isKill?: boolean }
  /** `started` is settled by the start that follows. */
  | { kind: "restart"; started: PromiseWithResolvers<void> };

export interface LivePhase {
  kind: "running" | "paused";
  run: Run;
  afterExit: AfterExit;
}

export type Phase =
  | { kind: "new" }
  | { kind: "starting" }
  | LivePhase
  /** The restart policy's delay before the next run. */
  | { kind: "backoff"; timer: NodeJS.Timeout }
  /** It will not run again under this supervisor, and is being removed if it asked for that. */
  | { kind: "ending" }
  | { kind: "ended" };

/** A live phase follows itself when `afterExit` changes. */
const SUCCESSORS: Record<Phase["kind"], Phase["kind"][]> = {
  new: ["starting"],
  starting: ["running", "backoff", "ending"],
  running: ["running", "paused", "backoff", "starting", "ending"],
  paused: ["running", "paused", "backoff", "starting", "ending"],
  backoff: ["starting", "ending"],
  ending: ["ended"],
  ended: [],
};

export function isLive(phase: Phase): phase is LivePhase {
  return phase.kind === "running" || phase.kind === "paused";
}

export function checkTransition(from: Phase, to: Phase): void {
  if (!SUCCESSORS[from.kind].includes(to.kind))
    throw new Error(`a container cannot go from ${from.kind} to ${to.kind}`);
}
