// Outside the user namespace a mode binds the file's owner too, and some attributes cannot be set at all. A file there
// stays open to its owner, and its real mode and capabilities are kept in an extended attribute.

import { tolerate } from "../../base/errors.ts";
import { isInUserNamespace } from "../../sys/caller.ts";
import { chmodAt, type FileStatus } from "../../sys/files.ts";
import { getXattr, removeXattr, setXattr } from "../../sys/xattrs.ts";
import type { Entry } from "./entry.ts";

const STORED_MODE_XATTR = "user.cubby.withheld";
const OWNER_NEEDS: Partial<Record<Entry["kind"], number>> = { file: 0o400, directory: 0o700 };

/** Returns the mode to give the file. */
export function withholdMode(dir: number, name: string, { kind, mode, xattrs = new Map() }: Entry): number {
  const needs = OWNER_NEEDS[kind];
  if (!needs) return mode;
  const privileged = [...xattrs].filter(([key]) => key === "security.capability");
  if ((mode & needs) === needs && privileged.length === 0) {
    if (kind === "directory") removeXattr(dir, name, STORED_MODE_XATTR);
    return mode;
  }
  const text = [mode, ...privileged.map(([, value]) => value.toString("hex"))].join(" ");
  const opened = tolerate(["ENOTSUP", "EPERM"], () => {
    setXattr(dir, name, STORED_MODE_XATTR, Buffer.from(text));
    return mode | needs;
  });
  return opened ?? mode;
}

/** The same where it is needed. */
export function storeMode(dir: number, name: string, entry: Entry): number {
  return isInUserNamespace() ? entry.mode : withholdMode(dir, name, entry);
}

export function restoreMode(dir: number, name: string, entry: Pick<Entry, "kind" | "mode" | "xattrs">): void {
  if (!OWNER_NEEDS[entry.kind]) return;
  const text = tolerate(["EACCES"], () => getXattr(dir, name, STORED_MODE_XATTR)?.toString());
  const [, mode, capabilities] = text?.match(/^(\d{1,4})(?: (\w+))?$/) ?? [];
  if (mode) entry.mode = Number(mode) & 0o7777;
  if (capabilities)
    entry.xattrs = new Map([["security.capability", Buffer.from(capabilities, "hex")], ...(entry.xattrs ?? [])]);
}

/** Gives a file what was withheld from it. Runs inside the user namespace. */
export function applyStoredMode(dir: number, name: string, { kind, mode }: FileStatus): void {
  if ((kind !== "file" && kind !== "directory") || !getXattr(dir, name, STORED_MODE_XATTR)) return;
  const meant: Pick<Entry, "kind" | "mode" | "xattrs"> = { kind, mode };
  restoreMode(dir, name, meant);
  chmodAt(dir, name, meant.mode);
  for (const [key, value] of meant.xattrs ?? []) setXattr(dir, name, key, value);
  removeXattr(dir, name, STORED_MODE_XATTR);
}
