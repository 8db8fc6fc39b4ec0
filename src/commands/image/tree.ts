// images --tree
import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { formatSize } from "../../base/units.ts";
import type { Filters } from "../../engine/filters.ts";
import { type ImageTree, listImageTrees, type PlatformSummary } from "../../engine/images/tree.ts";
import { type Digest, shortId } from "../../image/oci.ts";
import { print, printable } from "../cli/output.ts";

const TITLES = ["IMAGE", "ID", "DISK USAGE", "CONTENT SIZE", "EXTRA"];
const SIZE_COLUMNS = [2, 3];

function rowOf(label: string, id: Digest, platforms: PlatformSummary[]): string[] {
  const total = (key: "diskUsage" | "contentSize"): string =>
    formatSize(platforms.reduce((sum, platform) => sum + platform[key], 0));
  const extra = platforms.some(({ inUse }) => inUse) ? "U" : "";
  return [printable(label), shortId(id), total("diskUsage"), total("contentSize"), extra];
}

function rowsOf({ id, tags, platforms }: ImageTree): string[][] {
  const branches = platforms.map((one, index) =>
    rowOf(`${index === platforms.length - 1 ? "└─" : "├─"} ${one.platform}`, one.id, [one]),
  );
  return [...tags.slice(0, -1).map((tag) => [tag]), rowOf(tags.at(-1) ?? "<untagged>", id, platforms), ...branches];
}

export async function printImageTrees(
  context: Context,
  filters: Filters,
  flags: Record<string, unknown>,
): Promise<void> {
  const other = ["quiet", "no-trunc", "digests", "format"].find((name) => flags[name]);
  if (other) throw new CubbyError("USAGE", `--${other} is not yet supported with --tree`, { hint: "Leave one out." });
  const trees = await listImageTrees(context, { filters });
  const rows = [TITLES, ...trees.flatMap((tree, index) => [...(index > 0 ? [[]] : []), ...rowsOf(tree)])];
  const widths = TITLES.map((_, column) => rows.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0));
  const pad = (cell: string, column: number): string =>
    cell[SIZE_COLUMNS.includes(column) ? "padStart" : "padEnd"](widths[column] ?? 0);
  print(rows.map((row) => row.map(pad).join("   ").trimEnd()).join("\n"));
}
