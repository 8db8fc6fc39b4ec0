// Named locks between processes. The kernel frees them when the holder dies, so "held" also means "alive".
// Two takers in one process exclude each other too: a lock is not re-entrant.
import { constants } from "node:fs";
import { unlessMissing } from "../base/errors.ts";
import { readdirSync, statSync, unlinkSync } from "../base/fs.ts";
import { close, scoped, setInheritable } from "../sys/descriptors.ts";
import { isFileLocked, type LockMode, lockFile, tryLockFile } from "../sys/file-lock.ts";
import { openPath, statAt } from "../sys/files.ts";
import { storeDirectory, storePath } from "./paths.ts";

export class Lock implements Disposable {
  readonly fd: number;
  readonly #path: string;
  #open = true;

  /** `inherited` is the descriptor of a lock that came, held, from a parent process or from before an exec. */
  constructor(name: string, inherited?: number) {
    this.#path = lockPath(name);
    const open = (): number => openPath(this.#path, constants.O_RDWR | constants.O_CREAT, 0o600);
    if (inherited !== undefined) setInheritable(inherited, false);
    let fd = inherited ?? unlessMissing(open);
    if (fd === undefined) {
      storeDirectory("locks");
      fd = open();
    }
    this.fd = fd;
  }

  /** The last holder deletes the file, so whoever was waiting on it has locked nothing and must start again. */
  isCurrent(): boolean {
    return statSync(this.#path, { bigint: true, throwIfNoEntry: false })?.ino === statAt(this.fd).inode;
  }

  /** Closes this process's descriptor and leaves the file, for a lock that was not won or that a child now holds. */
  abandon(): void {
    if (this.#open) close(this.fd);
    this.#open = false;
  }

  release(): void {
    if (this.#open && tryLockFile(this.fd, "exclusive") && this.isCurrent())
      unlessMissing(() => unlinkSync(this.#path));
    this.abandon();
  }

  [Symbol.dispose](): void {
    this.release();
  }
}

function lockPath(name: string): string {
  return storePath("locks", encodeURIComponent(name));
}

/** Waits for a lock, or until `signal` aborts: `using _lock = await acquireLock("volume-data")`. */
export async function acquireLock(name: string, mode: LockMode = "exclusive", signal?: AbortSignal): Promise<Lock> {
  for (;;) {
    signal?.throwIfAborted();
    const lock = new Lock(name);
    try {
      await lockFile(lock.fd, mode, signal);
    } catch (error) {
      lock.release();
      throw error;
    }
    if (lock.isCurrent()) return lock;
    lock.abandon();
  }
}

export function tryLock(name: string, mode: LockMode = "exclusive"): Lock | undefined {
  for (;;) {
    const lock = new Lock(name);
    const won = tryLockFile(lock.fd, mode);
    if (won && lock.isCurrent()) return lock;
    lock.abandon();
    if (!won) return undefined;
  }
}

/** Looks without taking, so it never makes another process's `tryLock` fail. */
export function isLockHeld(name: string): boolean {
  using file = unlessMissing(() => scoped(openPath(lockPath(name), constants.O_RDWR)));
  return file !== undefined && isFileLocked(file.fd);
}

/** The names, held or not, that start with `prefix`. */
export function lockNames(prefix = ""): string[] {
  const files = unlessMissing(() => readdirSync(storePath("locks"))) ?? [];
  const start = encodeURIComponent(prefix);
  return files.filter((file) => file.startsWith(start)).map(decodeURIComponent);
}

/** Deletes the files that dead holders left. */
export function sweepLocks(): void {
  for (const name of lockNames()) if (!isLockHeld(name)) tryLock(name)?.release();
}
