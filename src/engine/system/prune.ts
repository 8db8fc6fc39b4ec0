import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { removeBuildCache } from "../../build/cache/usage.ts";
import { pruneIdleCopies } from "../../sandbox/rootfs/idle-copies.ts";
import { releaseReserve } from "../../store/reserve.ts";
import { pruneContainers } from "../containers/prune.ts";
import { type Filters, pruneFilter } from "../filters.ts";
import { checkImagePruneFilters, pruneImages } from "../images/prune.ts";
import type { ImageDeleteItem } from "../images/remove.ts";
import { freeSpace } from "../images/roots.ts";
import { pruneNetworks } from "../networks/remove.ts";
import { pruneVolumes } from "../volumes/remove.ts";

export interface SystemPruneRequest {
  /** Also unused images that have a tag, and the build cache that images share. */
  all?: boolean;
  /** Also unused anonymous volumes. */
  volumes?: boolean;
  /** "label", "label!" and "until". */
  filters?: Filters;
}

/** What went of one kind. */
export type Pruned =
  | { ContainersDeleted: string[] }
  | { NetworksDeleted: string[] }
  | { VolumesDeleted: string[] }
  | { ImagesDeleted: ImageDeleteItem[] }
  | { CachesDeleted: string[] };

/** For a caller that asks the user first. */
export function checkSystemPrune({ volumes, filters = {} }: SystemPruneRequest): void {
  pruneFilter(filters);
  checkImagePruneFilters(filters);
  if (volumes && filters.until?.length) {
    const hint = "Prune the volumes apart, with 'cubby volume prune'.";
    throw new CubbyError("BAD_FILTER", 'the "until" filter is not supported with "--volumes"', { hint });
  }
}

async function pruneCache(
  context: Context,
  { all, filters }: SystemPruneRequest,
): Promise<Pruned & { SpaceReclaimed: number }> {
  const passes = pruneFilter(filters);
  const entries = removeBuildCache({ all, passes: ({ LastUsedAt }) => passes({ created: LastUsedAt }) });
  // The layers among them are counted as they are collected.
  const bytes = entries.reduce((sum, { Type, Size }) => sum + (Type === "regular" ? 0 : Size), 0);
  const collected = await freeSpace(context, { measure: true });
  return { CachesDeleted: entries.map(({ ID }) => ID), SpaceReclaimed: bytes + collected };
}

/** Reports each kind as it is done, so that a later failure does not hide what has gone. */
export async function pruneSystem(
  context: Context,
  request: SystemPruneRequest = {},
  report: (pruned: Pruned) => void = () => {},
): Promise<{ SpaceReclaimed: number }> {
  checkSystemPrune(request);
  const { all, volumes, filters } = request;
  const total = { SpaceReclaimed: 0 };
  const count = (pruned: Pruned & { SpaceReclaimed?: number }): void => {
    total.SpaceReclaimed += pruned.SpaceReclaimed ?? 0;
    report(pruned);
  };
  releaseReserve();
  count(await pruneContainers(context, { filters }));
  count(await pruneNetworks(context, { filters }));
  if (volumes) count(await pruneVolumes(context, { filters }));
  count(await pruneImages(context, { filters: all ? { ...filters, dangling: ["false"] } : filters }));
  count(await pruneCache(context, request));
  total.SpaceReclaimed += await pruneIdleCopies(context.signal);
  return total;
}
