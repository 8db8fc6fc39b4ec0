import type { Context } from "../../base/context.ts";
import { type BuildCacheEntry, buildCacheUsage } from "../../build/cache/usage.ts";
import { listImages as storedImages } from "../../image/images.ts";
import { totalSize } from "../../image/usage.ts";
import { describeVolume, type VolumeInfo } from "../../runtime/volumes/describe.ts";
import { listVolumes } from "../../runtime/volumes/records.ts";
import { volumeSize, volumeUsers } from "../../runtime/volumes/remove.ts";
import { listContainers } from "../containers/list.ts";
import type { ContainerSummary } from "../containers/summary.ts";
import { type ImageSummary, listImages } from "../images/list.ts";
import { containerCounts } from "../images/roots.ts";

/** Sizes are in bytes, and count a shared layer once. */
export interface UsageTotals {
  TotalCount: number;
  ActiveCount: number;
  TotalSize: number;
  Reclaimable: number;
}

export type VolumeUsage = VolumeInfo & { UsageData: { Size: number; RefCount: number } };

export interface DiskUsage {
  LayersSize: number;
  Images: ImageSummary[];
  Containers: ContainerSummary[];
  Volumes: VolumeUsage[];
  BuildCache: BuildCacheEntry[];
  /** Docker's API 1.49 has no such field. */
  totals: Record<"Images" | "Containers" | "Volumes" | "BuildCache", UsageTotals>;
}

function totalsOf(items: { bytes: number; inUse: boolean }[]): UsageTotals {
  const sum = (some: typeof items): number => some.reduce((total, { bytes }) => total + bytes, 0);
  const idle = items.filter(({ inUse }) => !inUse);
  return {
    TotalCount: items.length,
    ActiveCount: items.length - idle.length,
    TotalSize: sum(items),
    Reclaimable: sum(idle),
  };
}

function imageTotals(summaries: ImageSummary[]): UsageTotals {
  const [images, counts] = [storedImages(), containerCounts()];
  const used = images.filter(({ id }) => counts.get(id));
  const TotalSize = totalSize(images);
  return {
    TotalCount: summaries.length,
    ActiveCount: summaries.filter(({ Containers }) => Containers > 0).length,
    TotalSize,
    Reclaimable: TotalSize - totalSize(used),
  };
}

function volumeUsage(): VolumeUsage[] {
  const users = volumeUsers();
  return listVolumes().map((volume) => ({
    ...describeVolume(volume),
    UsageData: { Size: volumeSize(volume), RefCount: users.get(volume.name)?.length ?? 0 },
  }));
}

/** Exact only inside the user namespace. */
export async function diskUsage(context: Context): Promise<DiskUsage> {
  const Images = await listImages(context, { labels: true, sharedSize: true, containerCount: true });
  const Containers = await listContainers(context, { all: true, size: true });
  const [Volumes, BuildCache] = [volumeUsage(), buildCacheUsage()];
  const isActive = ({ State }: ContainerSummary): boolean => State !== "created" && State !== "exited";
  const totals = {
    Images: imageTotals(Images),
    Containers: totalsOf(Containers.map((one) => ({ bytes: one.SizeRw ?? 0, inUse: isActive(one) }))),
    Volumes: totalsOf(Volumes.map(({ UsageData }) => ({ bytes: UsageData.Size, inUse: UsageData.RefCount > 0 }))),
    BuildCache: totalsOf(BuildCache.map(({ Size, Shared, InUse }) => ({ bytes: Shared ? 0 : Size, inUse: InUse }))),
  };
  return { LayersSize: totals.Images.TotalSize, Images, Containers, Volumes, BuildCache, totals };
}
