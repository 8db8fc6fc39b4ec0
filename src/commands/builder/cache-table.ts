// What `builder du` and `builder prune` have in common.

import { formatAgo } from "../../base/time.ts";
import { formatSize } from "../../base/units.ts";
import type { BuildCacheEntry } from "../../build/cache/usage.ts";
import { print, printable } from "../cli/output.ts";

export function totalSize(entries: BuildCacheEntry[]): string {
  return formatSize(
    entries.reduce((sum, { Size }) => sum + Size, 0),
    4,
  );
}

/** A star marks a layer that an image has too. */
export function printCacheTable(entries: BuildCacheEntry[], verbose = false): void {
  const line = (id: string, free: string, size: string, used: string, description: string): void =>
    print(`${id.padEnd(28)}${free.padEnd(14)}${size.padEnd(11)}${verbose ? used.padEnd(25) + description : used}`);
  line("ID", "RECLAIMABLE", "SIZE", "LAST ACCESSED", "DESCRIPTION");
  for (const entry of entries) {
    const size = totalSize([entry]) + (entry.Shared ? "*" : "");
    line(entry.ID, String(!entry.InUse), size, formatAgo(entry.LastUsedAt), printable(entry.Description));
  }
}
