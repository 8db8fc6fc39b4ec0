import type { Context } from "../base/context.ts";
import { acquireLock, tryLock } from "../store/locks.ts";

export interface LockRequest {
  /** Any text. It is apart from the names of the engine's own locks. */
  name: string;
  /** Called if another process holds the lock. */
  onWait?(): void;
}

/** Lets a front end make several operations look like one to its other processes. A holder that dies frees it. */
export async function takeLock({ signal }: Context, { name, onWait }: LockRequest): Promise<Disposable> {
  const key = `caller-${name.slice(0, 200)}`;
  const lock = tryLock(key);
  if (!lock) onWait?.();
  return lock ?? (await acquireLock(key, "exclusive", signal));
}
