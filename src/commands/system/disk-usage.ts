// The four parts of `system df`, each with its totals and its table.

import type { Context } from "../../base/context.ts";
import { formatSize } from "../../base/units.ts";
import { buildCacheUsage } from "../../build/cache/usage.ts";
import { summarizer } from "../../engine/containers/summary.ts";
import { listImages } from "../../engine/images/list.ts";
import { listImagesInFull } from "../../image/list.ts";
import { totalSize } from "../../image/usage.ts";
import { containerSize } from "../../runtime/container/size.ts";
import { type Container, listContainers } from "../../runtime/records/containers.ts";
import { isActive, readState } from "../../runtime/records/state.ts";
import { describeVolume } from "../../runtime/volumes/describe.ts";
import { listVolumes } from "../../runtime/volumes/records.ts";
import { volumeSize, volumeUsers } from "../../runtime/volumes/remove.ts";
import { printable } from "../cli/output.ts";
import { containerView } from "../container/ps-view.ts";
import { rowOf } from "../format/list.ts";
import { formatAgo } from "../format/time.ts";
import { IMAGE_HEADERS, imageFields, rowsOf } from "../image/rows.ts";
import { VOLUME_VIEW } from "../volume/ls-view.ts";

export interface UsageSection {
  type: string;
  /** Its field in templates. */
  key: string;
  title: string;
  active: number;
  bytes: number;
  reclaimable: number;
  /** Titles by field, in the table's order. */
  columns: Record<string, string>;
  rows: Record<string, unknown>[];
}

function totals(items: { bytes: number; inUse: boolean }[]): Pick<UsageSection, "active" | "bytes" | "reclaimable"> {
  const sum = (some: typeof items): number => some.reduce((total, { bytes }) => total + bytes, 0);
  const idle = items.filter(({ inUse }) => !inUse);
  return { active: items.length - idle.length, bytes: sum(items), reclaimable: sum(idle) };
}

async function imageUsage(context: Context, containers: Container[]): Promise<UsageSection> {
  const images = listImagesInFull().map(({ image }) => image);
  const users = Map.groupBy(containers, ({ imageId }) => imageId);
  const used = images.filter(({ id }) => users.has(id));
  const { Repository, Tag, ID, CreatedSince, Size, SharedSize, UniqueSize, Containers } = IMAGE_HEADERS;
  const summaries = await listImages(context, { sharedSize: true, containerCount: true });
  const rows = summaries
    .flatMap((image) => rowsOf(image, false).slice(0, 1))
    .map((row) => rowOf(row, imageFields(false)));
  return {
    type: "Images",
    key: "Images",
    title: "Images space usage:",
    active: used.length,
    bytes: totalSize(images),
    reclaimable: totalSize(images) - totalSize(used),
    columns: { Repository, Tag, ID, CreatedSince, Size, SharedSize, UniqueSize, Containers },
    rows,
  };
}

async function containerUsage(containers: Container[]): Promise<UsageSection> {
  const view = containerView(true, true);
  const items = [];
  const summarize = summarizer();
  for (const container of containers) {
    const { SizeRw: bytes } = await containerSize(container);
    const state = readState(container.id);
    items.push({ summary: summarize(container, state), state, bytes });
  }
  const fields = ["ID", "Image", "Command", "LocalVolumes", "Size", "RunningFor", "Status", "Names"];
  return {
    type: "Containers",
    key: "Containers",
    title: "Containers space usage:",
    ...totals(items.map(({ bytes, state }) => ({ bytes, inUse: isActive(state) }))),
    columns: Object.fromEntries(fields.map((field) => [field, view.headers[field] as string])),
    rows: items.map((item) => ({ ...rowOf(item.summary, view.fields), Size: formatSize(item.bytes) })),
  };
}

function volumeUsage(): UsageSection {
  const users = volumeUsers();
  const items = listVolumes().map((volume) => ({ volume, bytes: volumeSize(volume), inUse: users.has(volume.name) }));
  return {
    type: "Local Volumes",
    key: "Volumes",
    title: "Local Volumes space usage:",
    ...totals(items),
    columns: { Name: "VOLUME NAME", Links: "LINKS", Size: "SIZE" },
    rows: items.map(({ volume, bytes }) => ({
      ...rowOf(describeVolume(volume), VOLUME_VIEW.fields),
      Links: String(users.get(volume.name)?.length ?? 0),
      Size: formatSize(bytes, 4),
    })),
  };
}

function cacheUsage(): UsageSection {
  const entries = buildCacheUsage();
  const sums = totals(entries.map(({ size, shared, inUse }) => ({ bytes: shared ? 0 : size, inUse })));
  return {
    type: "Build Cache",
    key: "BuildCache",
    title: `Build cache usage: ${formatSize(sums.bytes, 4)}`,
    ...sums,
    columns: {
      ID: "CACHE ID",
      CacheType: "CACHE TYPE",
      Size: "SIZE",
      CreatedSince: "CREATED",
      LastUsedSince: "LAST USED",
      Shared: "SHARED",
    },
    rows: entries.map((entry) => ({
      CacheType: entry.type,
      CreatedSince: formatAgo(entry.created),
      Description: printable(entry.description),
      ID: entry.id.slice(0, 12),
      InUse: String(entry.inUse),
      LastUsedSince: formatAgo(entry.lastUsed),
      Shared: String(entry.shared),
      Size: formatSize(entry.size),
    })),
  };
}

export async function diskUsage(context: Context): Promise<UsageSection[]> {
  const containers = listContainers();
  return [await imageUsage(context, containers), await containerUsage(containers), volumeUsage(), cacheUsage()];
}
