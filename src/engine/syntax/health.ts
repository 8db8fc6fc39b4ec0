import { badValue } from "../../base/values.ts";

const MILLISECOND = 1e6;

/** Gives undefined for 0, which leaves the choice to the image. `typed` is for the error. */
export function checkHealthDuration(flag: string, nanoseconds = 0, typed = `${nanoseconds}ns`): number | undefined {
  if (nanoseconds === 0 || nanoseconds >= MILLISECOND) return nanoseconds || undefined;
  const field = flag.replace("--health", "").replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
  const reason = nanoseconds < 0 ? `${flag} cannot be negative` : `${field} in Healthcheck cannot be less than 1ms`;
  throw badValue(flag, typed, "Give 1ms or more.", reason);
}
