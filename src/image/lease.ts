// Keeps garbage collection away from what a running command is about to use, until that command ends.
// Pin first and look second: whatever is found after `pin` stays.

import { join } from "node:path";
import { unlessMissing } from "../base/errors.ts";
import { appendFileSync, readFileSync, rmSync } from "../base/fs.ts";
import { acquireLock, isLockHeld, type Lock, tryLock } from "../store/locks.ts";
import { storeDirectory, storePath } from "../store/paths.ts";
import { recordNames } from "../store/records.ts";
import { randomHex } from "../sys/syscall.ts";
import type { Digest } from "./oci.ts";

/** The collector holds this exclusively from reading its roots until the garbage is out of its place. */
export const COLLECTOR_LOCK = "collector";

let lease: { path: string; lock: Lock | undefined; pinned: Set<Digest> } | undefined;

/** Ends the lease early, for a process that lives on after its containers or images have taken over. */
export function releasePins(): void {
  if (!lease) return;
  rmSync(lease.path, { force: true });
  lease.lock?.release();
  lease = undefined;
  process.off("exit", releasePins);
}

/** Takes blob digests, chain ids of unpacked layers, and image ids, which stand for all that the image needs. */
export async function pin(...digests: Digest[]): Promise<void> {
  if (digests.every((digest) => lease?.pinned.has(digest))) return;
  using _collector = await acquireLock(COLLECTOR_LOCK, "shared");
  if (!lease) {
    const name = randomHex(12);
    lease = { lock: tryLock(`lease-${name}`), path: join(storeDirectory("leases"), name), pinned: new Set() };
    process.on("exit", releasePins);
  }
  appendFileSync(lease.path, digests.map((digest) => `${digest}\n`).join(""));
  for (const digest of digests) lease.pinned.add(digest);
}

/** What living processes have pinned. The leases of dead ones are deleted. */
export function pinnedDigests(): Set<Digest> {
  const pinned = recordNames(storePath("leases")).flatMap((name) => {
    const path = storePath("leases", name);
    if (isLockHeld(`lease-${name}`)) return unlessMissing(() => readFileSync(path, "utf8").split("\n")) ?? [];
    rmSync(path, { force: true });
    return [];
  });
  return new Set(pinned.filter(Boolean) as Digest[]);
}
