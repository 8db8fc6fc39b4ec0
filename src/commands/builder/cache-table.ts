// What `builder du` and `builder prune` have in common.

import { patternFilter } from "../../base/pattern.ts";
import { formatSize } from "../../base/units.ts";
import type { BuildCacheEntry } from "../../build/cache/usage.ts";
import { print, printable } from "../cli/output.ts";
import { compileFilters, parseBooleanFilter } from "../format/filters.ts";
import { formatAgo, parseTime } from "../format/time.ts";

type Test = (entry: BuildCacheEntry) => boolean;

function unusedSince(value: string): Test {
  const limitMs = Number(parseTime(value) / 1_000_000n);
  return ({ lastUsed }) => Date.parse(lastUsed) <= limitMs;
}

export function cacheFilter(texts: string[]): Test {
  return compileFilters<BuildCacheEntry>(texts, {
    until: unusedSince,
    "unused-for": unusedSince,
    id: (value) => (entry) => entry.id.startsWith(value),
    type: (value) => (entry) => entry.type === value,
    description: (value) => (entry) => patternFilter(value)(entry.description),
    shared: (value) => (entry) => entry.shared === parseBooleanFilter("shared", value),
  });
}

export function totalSize(entries: BuildCacheEntry[]): string {
  return formatSize(
    entries.reduce((sum, { size }) => sum + size, 0),
    4,
  );
}

/** A star marks a layer that an image has too. */
export function printCacheTable(entries: BuildCacheEntry[], verbose = false): void {
  const line = (id: string, free: string, size: string, used: string, description: string): void =>
    print(`${id.padEnd(28)}${free.padEnd(14)}${size.padEnd(11)}${verbose ? used.padEnd(25) + description : used}`);
  line("ID", "RECLAIMABLE", "SIZE", "LAST ACCESSED", "DESCRIPTION");
  for (const entry of entries) {
    const size = totalSize([entry]) + (entry.shared ? "*" : "");
    line(entry.id, String(!entry.inUse), size, formatAgo(entry.lastUsed), printable(entry.description));
  }
}
