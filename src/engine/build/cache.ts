import type { Context } from "../../base/context.ts";
import { patternFilter } from "../../base/pattern.ts";
import { parseTime } from "../../base/time.ts";
import { type BuildCacheEntry, buildCacheUsage, removeBuildCache } from "../../build/cache/usage.ts";
import { compileFilters, type Filters, parseBooleanFilter } from "../filters.ts";
import { freeSpace } from "../images/roots.ts";

type Test = (entry: BuildCacheEntry) => boolean;

function unusedSince(value: string): Test {
  const limitMs = Number(parseTime(value) / 1_000_000n);
  return ({ LastUsedAt }) => Date.parse(LastUsedAt) <= limitMs;
}

/** Throws if a filter is bad. */
export function buildCacheFilter(filters: Filters | undefined): Test {
  return compileFilters<BuildCacheEntry>(filters, {
    until: unusedSince,
    "unused-for": unusedSince,
    id: (value) => (entry) => entry.ID.startsWith(value),
    type: (value) => (entry) => entry.Type === value,
    description: (value) => (entry) => patternFilter(value)(entry.Description),
    shared: (value) => (entry) => entry.Shared === parseBooleanFilter("shared", value),
  });
}

/** The most recently used first. */
export async function listBuildCache(_: Context, { filters }: { filters?: Filters } = {}): Promise<BuildCacheEntry[]> {
  const passes = buildCacheFilter(filters);
  return buildCacheUsage().filter(passes);
}

export interface BuildCachePruneRequest {
  /** Also the entries whose layers an image has. */
  all?: boolean;
  /** Keeps the most recently used entries, up to this many bytes. */
  keepBytes?: number;
  filters?: Filters;
}

export interface BuildCachePruneResult {
  CachesDeleted: string[];
  SpaceReclaimed: number;
  /** The deleted entries in full. */
  entries: BuildCacheEntry[];
}

export async function pruneBuildCache(
  context: Context,
  { all, keepBytes, filters }: BuildCachePruneRequest = {},
): Promise<BuildCachePruneResult> {
  const entries = removeBuildCache({ all, keepBytes, passes: buildCacheFilter(filters) });
  await freeSpace(context);
  const SpaceReclaimed = entries.reduce((sum, { Size }) => sum + Size, 0);
  return { CachesDeleted: entries.map(({ ID }) => ID), SpaceReclaimed, entries };
}
