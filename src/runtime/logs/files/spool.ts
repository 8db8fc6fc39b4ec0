// A log may rotate faster than `logs -f` reads it. So each follower holds a lock, and the writer links every file that
// it seals into that follower's spool: a directory in tmp/, where files are named by their time of modification.
import { join } from "node:path";
import { tolerate, unlessMissing } from "../../../base/errors.ts";
import { linkSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "../../../base/fs.ts";
import { isLockHeld, type Lock, lockNames, tryLock } from "../../../store/locks.ts";
import { storePath } from "../../../store/paths.ts";
import { removeTree } from "../../../sys/remove-tree.ts";
import { randomHex } from "../../../sys/syscall.ts";

/** How far a follower may fall behind. */
const MOST = { bytes: 256 << 20, files: 500 };
/** A line "TIME BYTES" for each file that the spool had no room for. */
const OVERFLOW = "overflow";
/** With it, `sweepScratch` leaves the directory alone. */
const LOCK_PREFIX = "tmp-";

const spoolPrefix = (id: string): string => `${LOCK_PREFIX}follower-${id}-`;
const directoryOf = (lockName: string): string => storePath("tmp", lockName.slice(LOCK_PREFIX.length));

export function hasFollower(id: string): boolean {
  return lockNames(spoolPrefix(id)).some(isLockHeld);
}

function addToSpool(directory: string, path: string, time: bigint, bytes: number): void {
  mkdirSync(directory, { recursive: true, mode: 0o700 });
  const hasRoom = readdirSync(directory).length < Math.min(MOST.files, 1 + MOST.bytes / bytes);
  const link = (): unknown => [linkSync(path, join(directory, String(time)))];
  if (!hasRoom || !tolerate(["EPERM", "EXDEV", "ENOTSUP"], link))
    writeFileSync(join(directory, OVERFLOW), `${time} ${bytes}\n`, { flag: "a" });
}

/** For the writer, before it moves a sealed file. It also deletes the spools of followers that were killed. */
export function spoolForFollowers(id: string, path: string, time: bigint, bytes: number): void {
  for (const name of lockNames(spoolPrefix(id))) {
    using orphaned = isLockHeld(name) ? undefined : tryLock(name);
    if (orphaned) removeTree(directoryOf(name));
    else tolerate(["ENOENT", "ENOSPC", "EDQUOT"], () => addToSpool(directoryOf(name), path, time, bytes));
  }
}

/** A follower's side. */
export class Spool implements Disposable {
  readonly #directory: string;
  readonly #lock: Lock | undefined;

  constructor(id: string) {
    const name = spoolPrefix(id) + randomHex(6);
    this.#directory = directoryOf(name);
    this.#lock = tolerate(["ENOSPC", "EDQUOT", "EROFS"], () => tryLock(name));
  }

  /** The paths of the files sealed later than `after`. The others are deleted. */
  pathsAfter(after: bigint): string[] {
    const names = (unlessMissing(() => readdirSync(this.#directory)) ?? []).filter((name) => name !== OVERFLOW);
    for (const name of names) if (BigInt(name) <= after) rmSync(join(this.#directory, name));
    return names.filter((name) => BigInt(name) > after).map((name) => join(this.#directory, name));
  }

  /** The files that did not fit. */
  overflow(): { time: bigint; bytes: number }[] {
    const text = unlessMissing(() => readFileSync(join(this.#directory, OVERFLOW), "utf8")) ?? "";
    return [...text.matchAll(/(\d+) (\d+)\n/g)].map(([, time = 0, bytes]) => ({
      time: BigInt(time),
      bytes: Number(bytes),
    }));
  }

  [Symbol.dispose](): void {
    this.#lock?.release();
    tolerate(["ENOTEMPTY"], () => removeTree(this.#directory));
  }
}
