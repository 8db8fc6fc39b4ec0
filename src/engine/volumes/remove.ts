// A volume may hold files of any id, so these run inside the user namespace where the host allows one.
import type { Context } from "../../base/context.ts";
import { ANONYMOUS_LABEL, hasVolume, type Volume } from "../../runtime/volumes/records.ts";
import * as volumes from "../../runtime/volumes/remove.ts";
import { checkFilterNames, type Filters, omitFilters, parseBooleanFilter, pruneFilter } from "../filters.ts";

export interface VolumeRemoveRequest {
  name: string;
  /** A missing volume counts as removed. */
  force?: boolean;
}

export async function removeVolume(context: Context, { name, force }: VolumeRemoveRequest): Promise<void> {
  context.signal.throwIfAborted();
  if (!force || hasVolume(name)) await volumes.removeVolume(name);
}

/** Named volumes pass only with the filter "all". */
export function volumePruneFilter(filters: Filters = {}): { all: boolean; passes: (volume: Volume) => boolean } {
  checkFilterNames(filters, ["all", "label", "label!"]);
  const all = filters.all?.some((value) => parseBooleanFilter("all", value)) ?? false;
  const hasLabels = pruneFilter(omitFilters(filters, "all"));
  return { all, passes: (volume) => (all || ANONYMOUS_LABEL in volume.labels) && hasLabels(volume) };
}

/** Removes the volumes that no container uses. */
export async function pruneVolumes(
  context: Context,
  { filters }: { filters?: Filters } = {},
): Promise<{ VolumesDeleted: string[]; SpaceReclaimed: number }> {
  context.signal.throwIfAborted();
  const { removed, bytes } = await volumes.pruneVolumes(volumePruneFilter(filters).passes);
  return { VolumesDeleted: removed, SpaceReclaimed: bytes };
}
