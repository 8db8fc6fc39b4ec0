// The directories of RUN --mount=type=cache. Whoever uses or removes one holds its lock.

import { setTimeout as sleep } from "node:timers/promises";
import { digestOf } from "../../image/digest.ts";
import { hexOf } from "../../image/oci.ts";
import { acquireLock, isLockHeld, type Lock, tryLock } from "../../store/locks.ts";
import { storePath } from "../../store/paths.ts";
import { discardTree } from "../../store/scratch.ts";
import { idMapKey } from "../../sys/id-map.ts";
import type { RunMount } from "../operations.ts";

export const MOUNT_DIRECTORY = "build/mounts";
const RETRY_MS = 25;

export type CacheMount = RunMount & { type: "cache" };

function tryLockMount(name: string, mode: "shared" | "exclusive"): Lock | undefined {
  return tryLock(`build-mount-${name}`, mode);
}

export function isMountInUse(name: string): boolean {
  return isLockHeld(`build-mount-${name}`);
}

/** False when a step is using it. */
export function removeMount(name: string): boolean {
  using lock = tryLockMount(name, "exclusive");
  if (lock) discardTree(storePath(MOUNT_DIRECTORY, name));
  return lock !== undefined;
}

/** Keeps the cache's budget from taking its directories, since a later step may rely on what an earlier one left. */
export function reserveMount(mount: CacheMount, signal: AbortSignal): Promise<Lock> {
  return acquireLock(`build-reserved-${mountName(mount)}`, "shared", signal);
}

export function isMountReserved(name: string): boolean {
  return isLockHeld(`build-reserved-${name.split("-")[0]}`);
}

/** Two mounts share a directory when they agree in id, in owner and mode, and in what it starts with. */
export function mountName({ id, uid, gid, mode, from, source }: CacheMount): string {
  return hexOf(digestOf(JSON.stringify([idMapKey(), id, uid, gid, mode, from, source]))).slice(0, 23);
}

/** Waits for the directory, or for "private" takes the first copy that is free. The directory may not exist yet. */
export async function claimMount(mount: CacheMount, signal: AbortSignal): Promise<{ path: string; lock: Lock }> {
  for (let copy = 0; ; ) {
    const name = `${mountName(mount)}-${copy}`;
    const lock = tryLockMount(name, mount.sharing === "shared" ? "shared" : "exclusive");
    if (lock) return { path: storePath(MOUNT_DIRECTORY, name), lock };
    if (mount.sharing === "private") copy++;
    else await sleep(RETRY_MS, undefined, { signal }); // a blocking lock could not be cancelled
  }
}
