// Which back end confines containers. A process inside the store's user namespace uses namespaces, and any other traces.
import { CubbyError, hasCode } from "../base/errors.ts";
import { isInUserNamespace } from "../sys/caller.ts";
import { kernelLandlockAbi } from "../sys/landlock.ts";
import { hasSeccompListener } from "../sys/seccomp-listener.ts";
import { readSetting } from "./settings.ts";

export type Isolation = "namespaces" | "trace";

const CHOICES = ["auto", "namespaces", "trace"] as const;
/** Under the first version, no file could be renamed or linked into another directory. */
const LEAST_LANDLOCK_ABI = 2;

/** A seccomp listener comes before a tracer, as in a container of Cubby's own. */
export const OUTER_LISTENER = "another program answers this one's system calls, and a tracer would not see them";

/** From CUBBY_ISOLATION, or else from the settings file. */
export function requestedIsolation(): Isolation | "auto" {
  const { value = "auto", subject } = readSetting("isolation");
  const choice = CHOICES.find((name) => name === value.toLowerCase());
  if (choice) return choice;
  throw new CubbyError("BAD_SETTING", `${subject} names no back end: ${JSON.stringify(value)}`, {
    hint: "Set it to auto, namespaces or trace.",
  });
}

/** The version of Landlock that confines traced sandboxes, or 0. CUBBY_LANDLOCK_ABI lowers it. */
export function landlockAbi(): number {
  const cap = process.env.CUBBY_LANDLOCK_ABI?.trim() || "99";
  if (!/^\d+$/.test(cap)) {
    throw new CubbyError("BAD_SETTING", `CUBBY_LANDLOCK_ABI is not a number: ${JSON.stringify(cap)}`, {
      hint: "Unset it.",
    });
  }
  const abi = Math.min(kernelLandlockAbi(), Number(cap));
  return abi >= LEAST_LANDLOCK_ABI ? abi : 0;
}

/** Given the host's refusal of a user namespace, throws unless containers may be traced instead. */
export function requireFallback(refusal: CubbyError): void {
  if (requestedIsolation() === "namespaces") throw refusal;
  if (hasSeccompListener()) {
    const message = `${refusal.message}, and containers cannot be traced: ${OUTER_LISTENER}`;
    throw new CubbyError(refusal.code, message, { hint: refusal.hint, cause: refusal });
  }
  if (landlockAbi() > 0) return;
  const cause = "and without Landlock (Linux 5.19 or later) nothing else can confine a container";
  throw new CubbyError(refusal.code, `${refusal.message}, ${cause}`, {
    hint: `${refusal.hint} To run images that you trust with no confinement, set CUBBY_ISOLATION=trace.`,
    cause: refusal,
  });
}

type OnRefusal = (refusal: CubbyError) => void;

/** Resolves with what `use` gives, which needs the user namespace, or with undefined where the host refuses that. */
export async function unlessForbidden<T>(use: () => Promise<T>, onRefusal?: OnRefusal): Promise<T | undefined> {
  try {
    return await use();
  } catch (error) {
    if (!(error instanceof CubbyError && hasCode(error, "USER_NAMESPACE_FORBIDDEN"))) throw error;
    onRefusal?.(error);
    return undefined;
  }
}

/** Also undefined when the user has chosen to trace. By default, a refusal is a failure if tracing cannot serve. */
export async function unlessTracing<T>(
  use: () => Promise<T>,
  onRefusal: OnRefusal = requireFallback,
): Promise<T | undefined> {
  return !isInUserNamespace() && requestedIsolation() === "trace" ? undefined : unlessForbidden(use, onRefusal);
}
