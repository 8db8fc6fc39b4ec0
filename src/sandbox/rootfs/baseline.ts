// What each file of a fresh copy looked like. No program can set a ctime, so whatever is done to a file shows there.

import { constants, readSync } from "node:fs";
import { join } from "node:path";
import { CubbyError } from "../../base/errors.ts";
import { sleep } from "../../base/timers.ts";
import { readRecord, writeRecord } from "../../store/records.ts";
import { isInUserNamespace } from "../../sys/caller.ts";
import { scoped } from "../../sys/descriptors.ts";
import {
  AT_FDCWD,
  birthTimeAt,
  chmodAt,
  type FileStatus,
  listDirectory,
  openDirectoryAt,
  openPath,
  statAt,
} from "../../sys/files.ts";
import { idMapKey } from "../../sys/id-map.ts";
import { treeIn } from "./paths.ts";

export type Noted = [name: string, identity: string, stamp: string, links: number, children?: Noted[]];

interface Baseline {
  /** From `settingOf`. */
  setting: string;
  top: Noted[];
}

/** FAT's two seconds are the coarsest. A longer wait means that the clock was set back, which changes ctimes as well. */
const LONGEST_TICK_MS = 2500;

/** A new directory often gets the inode number of the one that it replaces. */
export function identityOf(dir: number, name: string, { inode, kind }: FileStatus): string {
  return kind === "directory" ? `${inode}@${birthTimeAt(dir, name)}` : String(inode);
}

export function stampOf({ ctimeNs, size }: FileStatus): string {
  return `${ctimeNs}+${size}`;
}

/** Differs once the store was copied or restored, or its files given new owners, all of which changes ctimes. */
function settingOf(copy: string): string {
  return `${identityOf(AT_FDCWD, treeIn(copy), statAt(AT_FDCWD, treeIn(copy)))} ${idMapKey()}${isInUserNamespace() ? "" : "-outside"}`;
}

function baselinePath(copy: string): string {
  return join(copy, "baseline.json");
}

/** A change within the tick of the file system's clock in which a file was made would leave its ctime as it is. */
async function untilClockPasses(ctimeNs: bigint, file: string): Promise<void> {
  const deadline = performance.now() + LONGEST_TICK_MS;
  for (let pause = 1; statAt(AT_FDCWD, file).ctimeNs <= ctimeNs && performance.now() < deadline; pause++) {
    await sleep(pause);
    chmodAt(AT_FDCWD, file, 0o600);
  }
}

/** With `earlier`, only the paths that were touched since that baseline are looked at again. */
export async function recordBaseline(copy: string, earlier?: { top: Noted[]; touched: Set<string> }): Promise<void> {
  let latestNs = 0n;
  const note = (dir: number, name: string, prefix: string, known: Noted[] = []): Noted => {
    const status = statAt(dir, name);
    if (status.ctimeNs > latestNs) latestNs = status.ctimeNs;
    const noted: Noted = [name, identityOf(dir, name, status), stampOf(status), status.links];
    if (status.kind !== "directory") return noted;
    using directory = scoped(openDirectoryAt(dir, name));
    const before = new Map(known.map((child) => [child[0], child]));
    noted[4] = listDirectory(directory.fd).map((child) => {
      const old = before.get(child);
      return old && !earlier?.touched.has(prefix + child)
        ? old
        : note(directory.fd, child, `${prefix}${child}/`, old?.[4]);
    });
    return noted;
  };
  const [, , , , top = []] = note(AT_FDCWD, treeIn(copy), "", earlier?.top);
  writeRecord(baselinePath(copy), { setting: settingOf(copy), top } satisfies Baseline, { durable: false });
  await untilClockPasses(latestNs, baselinePath(copy));
}

/** Whether inodes and ctimes are still those of the baseline. It reads only the start of the record. */
export function isInPlace(copy: string): boolean {
  const start = Buffer.from(JSON.stringify({ setting: settingOf(copy) }).slice(0, -1));
  const found = Buffer.alloc(start.length);
  using file = scoped(openPath(baselinePath(copy), constants.O_RDONLY));
  readSync(file.fd, found);
  return found.equals(start);
}

export function readBaseline(copy: string): { top: Noted[]; moved: boolean } {
  const baseline = readRecord<Baseline>(baselinePath(copy));
  if (baseline) return { top: baseline.top, moved: baseline.setting !== settingOf(copy) };
  throw new CubbyError("DAMAGED_RECORD", `the record ${baselinePath(copy)} is missing`, {
    hint: "'cubby export' and 'cubby cp' still reach the container's files.",
  });
}
