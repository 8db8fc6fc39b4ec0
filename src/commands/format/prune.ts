// What the prune commands share.

import { formatSize } from "../../base/units.ts";
import { FORCE_FLAG } from "../cli/confirm.ts";
import { print } from "../cli/output.ts";
import { FILTER_FLAG } from "./flags.ts";

export const PRUNE_FLAGS = {
  filter: { ...FILTER_FLAG, short: undefined },
  force: FORCE_FLAG,
} as const;

/** Returns the bytes that went. */
export function printRemoved(title: string, { removed, bytes = 0 }: { removed: string[]; bytes?: number }): number {
  if (removed.length > 0) print(`${title}:\n${removed.join("\n")}\n`);
  return bytes;
}

export function printReclaimed(bytes: number): void {
  print(`Total reclaimed space: ${formatSize(bytes, 4)}`);
}
