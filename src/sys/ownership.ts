// Owners as images and containers mean them. An id that the user namespace maps is the file's real owner. Any other
// is kept in an attribute of a file that stays the caller's.
import { handover } from "./caller.ts";
import { tolerate } from "./errors.ts";
import { chownAt, type FileStatus } from "./files.ts";
import { currentIdMap, isMapped } from "./id-map.ts";
import { getXattr, setXattr } from "./xattrs.ts";

export interface Owner {
  uid: number;
  gid: number;
}

const OWNER_XATTR = "user.cubby.owner";

/** Whether an attribute is bookkeeping of Cubby or overlayfs, which no archive may carry in or out. */
export function isPrivateXattr(key: string): boolean {
  return /^(user\.cubby|user\.overlay|trusted\.overlay)\./.test(key);
}

/** Gives a new file its owner. Like chown it clears setuid bits, so the mode is set after it. "" means `dir` itself. */
export function setOwner(dir: number, name: string, { uid, gid }: Owner): void {
  const map = currentIdMap();
  if (isMapped(map.uids, uid) && isMapped(map.gids, gid)) {
    if (handover) chownAt(dir, name, uid, gid);
    return;
  }
  // Symlinks and fifos cannot carry user attributes, and some file systems have none.
  tolerate(["EPERM", "ENOTSUP"], () => setXattr(dir, name, OWNER_XATTR, Buffer.from(`${uid}:${gid}`)));
}

export function getOwner(dir: number, name: string, status: FileStatus): Owner {
  const real = handover ? { uid: status.uid, gid: status.gid } : { uid: 0, gid: 0 };
  if (real.uid !== 0 || (status.kind !== "file" && status.kind !== "directory")) return real;
  const kept = getXattr(dir, name, OWNER_XATTR)
    ?.toString()
    .match(/^(\d+):(\d+)$/);
  return kept ? { uid: Number(kept[1]), gid: Number(kept[2]) } : real;
}
