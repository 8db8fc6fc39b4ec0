// Keeps garbage collection away from what an operation is about to use, until its context ends.
// Pin first and look second: whatever is found after `pin` stays.

import { join } from "node:path";
import type { Context } from "../base/context.ts";
import { CubbyError, unlessMissing } from "../base/errors.ts";
import { appendFileSync, readFileSync, rmSync } from "../base/fs.ts";
import { acquireLock, isLockHeld, type Lock, tryLock } from "../store/locks.ts";
import { storeDirectory, storePath } from "../store/paths.ts";
import { recordNames } from "../store/records.ts";
import { randomHex } from "../sys/syscall.ts";
import type { Digest } from "./oci.ts";

/** The collector holds this exclusively from reading its roots until the garbage is out of its place. */
export const COLLECTOR_LOCK = "collector";

class Lease implements Disposable {
  readonly pinned = new Set<Digest>();
  #file: { path: string; lock: Lock | undefined } | undefined;

  add(digests: Digest[]): void {
    if (!this.#file) {
      const name = randomHex(12);
      this.#file = { path: join(storeDirectory("leases"), name), lock: tryLock(`lease-${name}`) };
    }
    appendFileSync(this.#file.path, digests.map((digest) => `${digest}\n`).join(""));
    for (const digest of digests) this.pinned.add(digest);
  }

  [Symbol.dispose](): void {
    if (!this.#file) return;
    rmSync(this.#file.path, { force: true });
    this.#file.lock?.release();
  }
}

const leaseOf = (context: Context): Lease => context.resources.use(new Lease());

/** Takes blob digests, chain ids of unpacked layers, and image ids, which stand for all that the image needs. */
export async function pin(context: Context, ...digests: Digest[]): Promise<void> {
  const lease = context.get(leaseOf);
  if (digests.every((digest) => lease.pinned.has(digest))) return;
  using _collector = await acquireLock(COLLECTOR_LOCK, "shared", context.signal);
  if (context.resources.disposed) throw new CubbyError("CANCELED", "the operation has already ended");
  lease.add(digests);
}

export function pinnedBy(context: Context): Digest[] {
  return [...context.get(leaseOf).pinned];
}

/** What is pinned now. The leases of dead processes are deleted. */
export function pinnedDigests(): Set<Digest> {
  const pinned = recordNames(storePath("leases")).flatMap((name) => {
    const path = storePath("leases", name);
    if (isLockHeld(`lease-${name}`)) return unlessMissing(() => readFileSync(path, "utf8").split("\n")) ?? [];
    rmSync(path, { force: true });
    return [];
  });
  return new Set(pinned.filter(Boolean) as Digest[]);
}
