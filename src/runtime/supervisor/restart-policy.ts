import { hasCode } from "../../base/errors.ts";
import type { RestartPolicy } from "../records/config.ts";
import type { ContainerState } from "../records/state.ts";

const FIRST_DELAY_MS = 100;
const LONGEST_DELAY_MS = 60_000;
/** A run that lasts this long resets the delay. */
const STABLE_RUN_MS = 10_000;

export function shouldRestart(policy: RestartPolicy | undefined, state: ContainerState): boolean {
  if (!policy || policy.Name === "no" || state.stoppedByUser) return false;
  if (policy.Name !== "on-failure") return true;
  return state.exitCode !== 0 && (policy.MaximumRetryCount === 0 || state.restartCount < policy.MaximumRetryCount);
}

/** `previous` is 0 before the first restart. */
export function nextDelay(previous: number, runMilliseconds: number): number {
  return previous === 0 || runMilliseconds >= STABLE_RUN_MS ? FIRST_DELAY_MS : Math.min(2 * previous, LONGEST_DELAY_MS);
}

/** A restart that fails for want of something that may come back is tried again. */
export function isShortage(error: unknown): boolean {
  if (hasCode(error, "ENOSPC", "EDQUOT", "ENOMEM", "ENFILE", "EAGAIN")) return true;
  return error instanceof Error && isShortage(error instanceof SuppressedError ? error.suppressed : error.cause);
}
