import type { Context } from "../../base/context.ts";
import { debug, warn } from "../../base/diagnostics.ts";
import { CubbyError, hasCode } from "../../base/errors.ts";
import type { Reference } from "../reference.ts";
import { Repository } from "./repository.ts";
import type { RetryOptions } from "./retry.ts";
import { registrySettings } from "./settings.ts";

/** Reads from each mirror of the registry until one serves, and last from the registry itself. */
export async function readFromRegistry<T>(
  context: Context,
  reference: Reference,
  options: Pick<RetryOptions, "onRetry">,
  read: (repository: Repository) => Promise<T>,
): Promise<T> {
  for (const mirror of registrySettings(context).mirrors.get(reference.registry) ?? []) {
    try {
      return await read(new Repository(context, reference, { ...options, access: "pull", mirror }));
    } catch (error) {
      context.signal.throwIfAborted();
      if (!(error instanceof CubbyError) || hasCode(error, "ENOSPC", "EDQUOT", "NO_SUCH_PLATFORM")) throw error;
      const note = `the mirror ${mirror.host} is passed over: ${error.message}`;
      (hasCode(error, "MANIFEST_UNKNOWN") ? debug : warn)(note);
    }
  }
  return read(new Repository(context, reference, { ...options, access: "pull" }));
}
