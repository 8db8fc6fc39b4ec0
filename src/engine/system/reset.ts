import type { Context } from "../../base/context.ts";
import { CubbyError, hasCode } from "../../base/errors.ts";
import { sleep } from "../../base/timers.ts";
import { COLLECTOR_LOCK, pinnedDigests } from "../../image/lease.ts";
import { pruneNetworks } from "../../net/manage.ts";
import { damagedContainers, listContainers } from "../../runtime/records/containers.ts";
import { eraseStore } from "../../store/erase.ts";
import { acquireLock } from "../../store/locks.ts";
import { storePath } from "../../store/paths.ts";
import { removeContainer } from "../containers/remove.ts";

const PATIENCE_MS = 5000;

/** The `run` commands of the containers that were just killed need a moment to end. */
async function othersHaveEnded(signal: AbortSignal): Promise<void> {
  const deadline = Date.now() + PATIENCE_MS;
  while (pinnedDigests().size > 0) {
    if (Date.now() > deadline) {
      const hint = "Let it end, and reset again.";
      throw new CubbyError("STORE_IN_USE", "a build, a pull or another command is using the store", { hint });
    }
    await sleep(50, signal);
  }
}

/** The directory that `resetStore` deletes. */
export function storeLocation(): string {
  return storePath();
}

/** Stops every container and deletes the store. The process should end afterwards, as it remembers the old one. */
export async function resetStore(context: Context): Promise<void> {
  const { signal } = context;
  const removals = [...listContainers(), ...damagedContainers()].map((container) =>
    removeContainer(context, { name: container.id, force: true }).catch((error: unknown) => {
      if (!hasCode(error, "NO_SUCH_CONTAINER", "ENOSPC", "EDQUOT")) throw error;
    }),
  );
  await Promise.all(removals);
  await othersHaveEnded(signal);
  await pruneNetworks(() => true);
  using _lock = await acquireLock(COLLECTOR_LOCK, "exclusive", signal);
  eraseStore();
}
