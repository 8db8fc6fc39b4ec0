// Owners as images and containers mean them. An id that the user namespace maps is the file's real owner. Any other
// is stored beside a file that stays the caller's.
import { isInUserNamespace } from "../sys/caller.ts";
import { chownAt, type FileStatus, statAt } from "../sys/files.ts";
import { currentIdMap, isMapped, isUnderEmulation } from "../sys/id-map.ts";
import { clearStoredOwner, type Owner, readStoredOwner, storeOwner } from "./stored-owner.ts";

export type { Owner };

/** Whether an attribute is bookkeeping of Cubby or overlayfs, which no archive may carry in or out. */
export function isPrivateXattr(key: string): boolean {
  return /^(user\.cubby|user\.overlay|trusted\.overlay)\./.test(key);
}

export function mapsOwner({ uid, gid }: Owner): boolean {
  const map = currentIdMap();
  return isMapped(map.uids, uid) && isMapped(map.gids, gid);
}

/** Gives a new file its owner. Like chown it clears setuid bits, so the mode is set after it. "" means `dir` itself. */
export function setOwner(dir: number, name: string, owner: Owner): void {
  if (!mapsOwner(owner) && !isUnderEmulation()) storeOwner(dir, name, owner);
  else if (isInUserNamespace()) chownAt(dir, name, owner.uid, owner.gid);
}

/** Makes a file that may have had an owner before fit for `setOwner`. */
export function forgetOwner(dir: number, name: string): void {
  const status = statAt(dir, name);
  if (isUnderEmulation()) return;
  if (isInUserNamespace() && status.uid !== 0 && mapsOwner(status)) chownAt(dir, name, 0, 0);
  if (readStoredOwner(dir, name, status)) clearStoredOwner(dir, name, status);
}

/** `keys` are the file's attributes, if they have been listed. */
export function getOwner(dir: number, name: string, status: FileStatus, keys?: string[]): Owner {
  const real = isInUserNamespace() ? { uid: status.uid, gid: status.gid } : { uid: 0, gid: 0 };
  return real.uid !== 0 || isUnderEmulation() ? real : (readStoredOwner(dir, name, status, keys) ?? real);
}
