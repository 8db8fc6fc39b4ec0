// What the prune commands share.

import { formatSize } from "../../base/units.ts";
import { FORCE_FLAG } from "../cli/confirm.ts";
import { print } from "../cli/output.ts";
import { compileFilters, hasLabel } from "./filters.ts";
import { FILTER_FLAG } from "./flags.ts";
import { parseTime } from "./time.ts";

export const PRUNE_FLAGS = {
  filter: { ...FILTER_FLAG, short: undefined },
  force: FORCE_FLAG,
} as const;

interface Prunable {
  created: string;
  labels?: Record<string, string> | null;
}

export function prunableFilter(texts: string[]): (item: Prunable) => boolean {
  return compileFilters<Prunable>(texts, {
    label: (value) => (item) => hasLabel(item.labels, value),
    "label!": (value) => (item) => !hasLabel(item.labels, value),
    until(value) {
      const milliseconds = Number(parseTime(value)) / 1e6;
      return (item) => Date.parse(item.created) < milliseconds;
    },
  });
}

/** Returns the bytes that went. */
export function printRemoved(title: string, { removed, bytes = 0 }: { removed: string[]; bytes?: number }): number {
  if (removed.length > 0) print(`${title}:\n${removed.join("\n")}\n`);
  return bytes;
}

export function printReclaimed(bytes: number): void {
  print(`Total reclaimed space: ${formatSize(bytes, 4)}`);
}
