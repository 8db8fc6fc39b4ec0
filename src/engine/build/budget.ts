// The most that the build cache may hold, and the end of a build that sees to it.
import type { Context } from "../../base/context.ts";
import { warn } from "../../base/diagnostics.ts";
import { reasonOf, tolerate } from "../../base/errors.ts";
import { statfsSync } from "../../base/fs.ts";
import { parseSize } from "../../base/units.ts";
import { badValue } from "../../base/values.ts";
import { lastRecordChange } from "../../build/cache/records.ts";
import { readSetting } from "../../sandbox/settings.ts";
import { storeDirectory } from "../../store/paths.ts";

const GIB = 2 ** 30;

function shareOfDisk(percent: number): number {
  const { blocks, bsize } = statfsSync(storeDirectory("build"));
  return (blocks * bsize * percent) / 100;
}

/** In bytes. */
function cacheBudget(): number {
  const { value, subject } = readSetting("buildCacheSize");
  if (!value) return Math.min(Math.max(shareOfDisk(10), 2 * GIB), 10 * GIB);
  if (value.toLowerCase() === "unlimited") return Infinity;
  if (/^\d+(\.\d+)? ?%$/.test(value)) return shareOfDisk(Number.parseFloat(value));
  const bytes = tolerate(["BAD_VALUE"], () => parseSize(value, subject));
  if (bytes !== undefined) return bytes;
  throw badValue(subject, value, 'Give a size such as 5g, a share of the disk such as 10%, or "unlimited".');
}

async function trim(context: Context, budget: number): Promise<void> {
  if (budget === Infinity || context.signal.aborted) return;
  try {
    const { trimBuildCache } = await import("../../build/cache/trim.ts");
    if (trimBuildCache(budget)) await (await import("../images/roots.ts")).freeSpace(context);
  } catch (error) {
    if (!context.signal.aborted) warn(`the build cache may be over its budget: ${reasonOf(error)}`);
  }
}

/** A build that cached no new step is spared the look at the cache. One that failed may have filled a cache mount. */
export async function withinBudget<T>(context: Context, build: () => Promise<T>): Promise<T> {
  const [budget, before] = [cacheBudget(), lastRecordChange()];
  const result = await build().catch(async (error: unknown) => {
    await trim(context, budget);
    throw error;
  });
  if (lastRecordChange() !== before) await trim(context, budget);
  return result;
}
