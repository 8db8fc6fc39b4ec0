import { debug } from "../../base/diagnostics.ts";
import { reasonOf } from "../../base/errors.ts";
import { isInUserNamespace } from "../../sys/caller.ts";
import { abandonedContainerIds } from "../records/container-lock.ts";

/**
 * Ends what dead supervisors left running. It comes before the store's user namespace is entered: that may be a new
 * one, from which the processes of the last can be neither signalled nor looked into.
 */
export async function endAbandonedContainers(): Promise<void> {
  for (const id of isInUserNamespace() ? [] : abandonedContainerIds()) {
    const { claimAndClear } = await import("../limits/leftovers.ts");
    await claimAndClear(id).catch((error: unknown) => debug(`cannot clear up after ${id}: ${reasonOf(error)}`));
  }
}
