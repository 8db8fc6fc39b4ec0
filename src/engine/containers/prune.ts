import type { Context } from "../../base/context.ts";
import { Pacer } from "../../base/pacing.ts";
import { destroyContainer } from "../../runtime/container/remove.ts";
import { containerPath, damagedContainers, listContainers, sweepNames } from "../../runtime/records/containers.ts";
import { creationLock, readState, tryClaim } from "../../runtime/records/state.ts";
import { ownFilesOf } from "../../sandbox/rootfs/paths.ts";
import { isLockHeld } from "../../store/locks.ts";
import { treeSizePaced } from "../../sys/tree-size.ts";
import { type Filters, hasFilters, pruneFilter } from "../filters.ts";

function isAboutToStart(id: string): boolean {
  return isLockHeld(creationLock(id)) && readState(id).status === "created";
}

export interface ContainerPruneReport {
  ContainersDeleted: string[];
  SpaceReclaimed: number;
}

/** Removes the containers that are not running, inside the user namespace. Damaged ones go only when there is no filter. */
export async function pruneContainers(
  context: Context,
  { filters }: { filters?: Filters } = {},
): Promise<ContainerPruneReport> {
  const passes = pruneFilter(filters);
  const wanted = listContainers().filter(({ created, config }) => passes({ created, labels: config.Labels }));
  const report: ContainerPruneReport = { ContainersDeleted: [], SpaceReclaimed: 0 };
  const candidates = hasFilters(filters) ? wanted : [...wanted, ...damagedContainers()];
  for await (const { id, hostConfig } of new Pacer(context.signal).through(candidates)) {
    using claim = isAboutToStart(id) ? undefined : tryClaim(id);
    if (!claim) continue;
    report.SpaceReclaimed += await treeSizePaced(ownFilesOf(containerPath(id)), context.signal);
    await destroyContainer(id, hostConfig.AutoRemove ?? false);
    report.ContainersDeleted.push(id);
  }
  await sweepNames();
  return report;
}
