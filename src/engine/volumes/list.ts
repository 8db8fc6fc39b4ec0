import type { Context } from "../../base/context.ts";
import { describeVolume, type VolumeInfo } from "../../runtime/volumes/describe.ts";
import { listVolumes as allVolumes, type Volume } from "../../runtime/volumes/records.ts";
import { volumeUsers } from "../../runtime/volumes/remove.ts";
import { compileFilters, type Filters, hasLabel, parseBooleanFilter, patternFilterFor } from "../filters.ts";

export async function listVolumes(_context: Context, { filters }: { filters?: Filters } = {}): Promise<VolumeInfo[]> {
  const patternFilter = await patternFilterFor(filters);
  const passes = compileFilters<Volume>(filters, {
    dangling(value) {
      const [wanted, users] = [parseBooleanFilter("dangling", value), volumeUsers()];
      return ({ name }) => users.has(name) !== wanted;
    },
    driver: (value) => () => value === "local",
    label: (value) => (volume) => hasLabel(volume.labels, value),
    name(value) {
      const matches = patternFilter(value);
      return ({ name }) => matches(name);
    },
  });
  return allVolumes().filter(passes).map(describeVolume);
}
