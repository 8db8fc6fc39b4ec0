// The four parts of `system df`, each with its table.
import { formatAgo } from "../../base/time.ts";
import { formatSize } from "../../base/units.ts";
import type { DiskUsage } from "../../engine/system/disk-usage.ts";
import { printable } from "../cli/output.ts";
import { containerView } from "../container/ps-view.ts";
import { rowOf } from "../format/list.ts";
import { IMAGE_HEADERS, imageFields, rowsOf } from "../image/rows.ts";
import { VOLUME_VIEW } from "../volume/ls-view.ts";

export interface UsageSection {
  /** Its field in templates. */
  key: keyof DiskUsage["totals"];
  title: string;
  /** Titles by field, in the table's order. */
  columns: Record<string, string>;
  rows: Record<string, unknown>[];
}

function imageSection({ Images }: DiskUsage): UsageSection {
  const { Repository, Tag, ID, CreatedSince, Size, SharedSize, UniqueSize, Containers } = IMAGE_HEADERS;
  return {
    key: "Images",
    title: "Images space usage:",
    columns: { Repository, Tag, ID, CreatedSince, Size, SharedSize, UniqueSize, Containers },
    rows: Images.flatMap((image) => rowsOf(image, false).slice(0, 1)).map((row) => rowOf(row, imageFields(false))),
  };
}

function containerSection({ Containers }: DiskUsage): UsageSection {
  const view = containerView(true, true);
  const fields = ["ID", "Image", "Command", "LocalVolumes", "Size", "RunningFor", "Status", "Names"];
  return {
    key: "Containers",
    title: "Containers space usage:",
    columns: Object.fromEntries(fields.map((field) => [field, view.headers[field] as string])),
    rows: Containers.map((one) => ({ ...rowOf(one, view.fields), Size: formatSize(one.SizeRw ?? 0) })),
  };
}

function volumeSection({ Volumes }: DiskUsage): UsageSection {
  return {
    key: "Volumes",
    title: "Local Volumes space usage:",
    columns: { Name: "VOLUME NAME", Links: "LINKS", Size: "SIZE" },
    rows: Volumes.map((volume) => ({
      ...rowOf(volume, VOLUME_VIEW.fields),
      Links: String(volume.UsageData.RefCount),
      Size: formatSize(volume.UsageData.Size, 4),
    })),
  };
}

function cacheSection({ BuildCache, totals }: DiskUsage): UsageSection {
  return {
    key: "BuildCache",
    title: `Build cache usage: ${formatSize(totals.BuildCache.TotalSize, 4)}`,
    columns: {
      ID: "CACHE ID",
      CacheType: "CACHE TYPE",
      Size: "SIZE",
      CreatedSince: "CREATED",
      LastUsedSince: "LAST USED",
      Shared: "SHARED",
    },
    rows: BuildCache.map((entry) => ({
      CacheType: entry.Type,
      CreatedSince: formatAgo(entry.CreatedAt),
      Description: printable(entry.Description),
      ID: entry.ID.slice(0, 12),
      InUse: String(entry.InUse),
      LastUsedSince: formatAgo(entry.LastUsedAt),
      Shared: String(entry.Shared),
      Size: formatSize(entry.Size),
    })),
  };
}

export function usageSections(usage: DiskUsage): UsageSection[] {
  return [imageSection(usage), containerSection(usage), volumeSection(usage), cacheSection(usage)];
}
