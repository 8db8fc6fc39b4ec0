import { badValue } from "../../base/values.ts";

const MILLISECOND = 1e6;

/** Gives undefined for 0, which leaves the choice to the image. `typed` is for the error. */
export function checkHealthDuration(flag: string, nanoseconds = 0, typed = `${nanoseconds}ns`): number | undefined {
  if (nanoseconds && nanoseconds < MILLISECOND) throw badValue(flag, typed, "It cannot be negative, or less than 1ms.");
  return nanoseconds || undefined;
}
