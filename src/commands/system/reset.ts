import { CubbyError, hasCode } from "../../base/errors.ts";
import { sleep } from "../../base/timers.ts";
import { removeContainer } from "../../engine/containers/remove.ts";
import { COLLECTOR_LOCK, pinnedDigests } from "../../image/lease.ts";
import { pruneNetworks } from "../../net/manage.ts";
import { damagedContainers, listContainers } from "../../runtime/records/containers.ts";
import { eraseStore } from "../../store/erase.ts";
import { acquireLock } from "../../store/locks.ts";
import { storePath } from "../../store/paths.ts";
import { defineCommand } from "../cli/command.ts";
import { FORCE_FLAG, mayRemove } from "../cli/confirm.ts";

const PATIENCE_MS = 5000;

/** The `run` commands of the containers that were just killed need a moment to end. */
async function othersHaveEnded(): Promise<void> {
  const deadline = Date.now() + PATIENCE_MS;
  while (pinnedDigests().size > 0) {
    if (Date.now() > deadline) {
      const hint = "Let it end, and reset again.";
      throw new CubbyError("STORE_IN_USE", "a build, a pull or another command is using the store", { hint });
    }
    await sleep(50);
  }
}

export const command = defineCommand({
  summary: "Stop every container and delete the whole store",
  usage: "",
  example: "system reset -f",
  args: [0, 0],
  flags: { force: FORCE_FLAG },
  namespace: "preferred",
  async run({ force }, _args, context) {
    const what = "all containers, images, volumes, networks and build cache";
    if (!(await mayRemove(`${storePath()}, with ${what}`, force))) return;
    const removals = [...listContainers(), ...damagedContainers()].map((container) =>
      removeContainer(context, { name: container.id, force: true }).catch((error: unknown) => {
        if (!hasCode(error, "NO_SUCH_CONTAINER", "ENOSPC", "EDQUOT")) throw error;
      }),
    );
    await Promise.all(removals);
    await othersHaveEnded();
    await pruneNetworks(() => true);
    using _lock = await acquireLock(COLLECTOR_LOCK);
    eraseStore();
  },
});
