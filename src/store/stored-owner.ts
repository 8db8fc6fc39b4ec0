// Where an owner is kept that the user namespace cannot map. native/ids/stored-owner.c does the same.
//
// Files and directories have it in an attribute. Symlinks, fifos, sockets, and anything on a file system without user
// attributes, get a stamp: an access time far in the future, whose nanoseconds name a slot of the store's table of
// owners. Unlike an inode number, that time follows a file through an overlay's copy-up and goes when the file does,
// and under relatime the kernel never replaces it.

import { hasCode, tolerate, unlessMissing } from "../base/errors.ts";
import { mkdirSync, readlinkSync, symlinkSync } from "../base/fs.ts";
import { scoped } from "../sys/descriptors.ts";
import { type FileStatus, openPath, setAccessedAt, statAt } from "../sys/files.ts";
import { syscall } from "../sys/syscall.ts";
import { getXattr, removeXattr, setXattr } from "../sys/xattrs.ts";
import { storePath } from "./paths.ts";

export interface Owner {
  uid: number;
  gid: number;
}

const ATTRIBUTE = "user.cubby.owner";
/** In 2106, and in 2038 for file systems that end there. */
const STAMP_SECONDS = [0xfffffffen, 0x7ffffffen];
const SLOTS = 1_000_000_000n;

/** Each slot is a symlink to "UID:GID", and never changes. */
function tablePath(slot: bigint | "" = ""): string {
  return storePath("owners", String(slot));
}

export function openOwnerTable(): number {
  mkdirSync(tablePath(), { recursive: true, mode: 0o700 });
  return openPath(tablePath(), 0);
}

function readSlot(slot: bigint): string | undefined {
  return unlessMissing(() => readlinkSync(tablePath(slot)));
}

function findSlot({ uid, gid }: Owner): bigint {
  for (let slot = (BigInt(uid) * 65537n + BigInt(gid)) % SLOTS; ; slot = (slot + 1n) % SLOTS) {
    if (readSlot(slot) === undefined) {
      using table = scoped(openOwnerTable());
      tolerate(["EEXIST"], () => symlinkSync(`${uid}:${gid}`, tablePath(slot)));
      syscall("fsync", table.fd);
    }
    if (readSlot(slot) === `${uid}:${gid}`) return slot;
  }
}

function unstamp(dir: number, name: string): void {
  setAccessedAt(dir, name, BigInt(Date.now()) * 1_000_000n);
}

function stamp(dir: number, name: string, owner: Owner): void {
  const slot = findSlot(owner);
  for (const seconds of STAMP_SECONDS) {
    setAccessedAt(dir, name, seconds * SLOTS + slot);
    if (statAt(dir, name).atimeNs === seconds * SLOTS + slot) return;
  }
  unstamp(dir, name);
}

function stampOf({ atimeNs }: FileStatus): string | undefined {
  return STAMP_SECONDS.includes(atimeNs / SLOTS) ? readSlot(atimeNs % SLOTS) : undefined;
}

function canHaveAttributes({ kind }: FileStatus): boolean {
  return kind === "file" || kind === "directory";
}

export function storeOwner(dir: number, name: string, owner: Owner): void {
  try {
    setXattr(dir, name, ATTRIBUTE, Buffer.from(`${owner.uid}:${owner.gid}`));
  } catch (error) {
    if (!hasCode(error, "EPERM", "ENOTSUP")) throw error;
    stamp(dir, name, owner);
  }
}

export function readStoredOwner(dir: number, name: string, status: FileStatus, keys?: string[]): Owner | undefined {
  const mayHaveOne = keys?.includes(ATTRIBUTE) ?? canHaveAttributes(status);
  const attribute = mayHaveOne ? getXattr(dir, name, ATTRIBUTE)?.toString() : undefined;
  const ids = (attribute ?? stampOf(status))?.match(/^(\d+):(\d+)$/);
  return ids ? { uid: Number(ids[1]), gid: Number(ids[2]) } : undefined;
}

export function clearStoredOwner(dir: number, name: string, status: FileStatus): void {
  if (canHaveAttributes(status)) removeXattr(dir, name, ATTRIBUTE);
  if (stampOf(status)) unstamp(dir, name);
}
