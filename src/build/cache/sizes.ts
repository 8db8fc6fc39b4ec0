// The sizes of the cache's trees, remembered so that a build need not walk them all.
import { join } from "node:path";
import { tolerate } from "../../base/errors.ts";
import { rmSync } from "../../base/fs.ts";
import { storeDirectory, storePath } from "../../store/paths.ts";
import { readRecord, writeRecord } from "../../store/records.ts";
import { treeSize } from "../../sys/tree-size.ts";

const FILE = "sizes.json";
/** A tree that takes longer than this to measure is measured for at most a hundredth of the time. */
const QUICK_MS = 50;
const REST_FACTOR = 100;

interface Measurement {
  bytes: number;
  /** The tree's last use before it. */
  usedMs: number;
  /** It stands until then, even if the tree is used. */
  expiresMs: number;
}

function measure(path: string, usedMs: number): Measurement {
  const before = process.cpuUsage();
  const bytes = treeSize(path);
  const { user, system } = process.cpuUsage(before);
  const costMs = (user + system) / 1000;
  return { bytes, usedMs, expiresMs: costMs < QUICK_MS ? 0 : Date.now() + costMs * REST_FACTOR };
}

export function forgetTreeSizes(): void {
  rmSync(storePath("build", FILE), { force: true });
}

export class TreeSizes {
  readonly #file = join(storeDirectory("build"), FILE);
  readonly #earlier = tolerate(["DAMAGED_RECORD"], () => readRecord<Record<string, Measurement>>(this.#file)) ?? {};
  readonly #current: Record<string, Measurement> = {};

  /** A tree that is being written keeps its last size. */
  of(path: string, usedMs: number, isChanging = false): number {
    const earlier = Number.isFinite(this.#earlier[path]?.bytes) ? this.#earlier[path] : undefined;
    const holds = earlier && (earlier.usedMs === usedMs || Date.now() < earlier.expiresMs);
    const measurement = holds || isChanging ? earlier : measure(path, usedMs);
    if (measurement) this.#current[path] = measurement;
    return measurement?.bytes ?? 0;
  }

  /** Forgets the trees that were not asked for. */
  save(): void {
    if (JSON.stringify(this.#current) !== JSON.stringify(this.#earlier))
      writeRecord(this.#file, this.#current, { durable: false });
  }
}
