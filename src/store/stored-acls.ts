// The kernel refuses an access control list that names an id which is not mapped. It then gets the list without its
// named entries, and those go into an attribute of their own. native/ids/acls.c does the same.
import { hasCode } from "../base/errors.ts";
import { getXattr, removeXattr, setXattr } from "../sys/xattrs.ts";

const STORED: Record<string, string> = {
  "system.posix_acl_access": "user.cubby.acl_access",
  "system.posix_acl_default": "user.cubby.acl_default",
};
const [HEADER_SIZE, ENTRY_SIZE] = [4, 8];
const TAG = { user: 2, group: 8, mask: 16 };

export function isAcl(key: string): boolean {
  return Object.hasOwn(STORED, key);
}

function entriesOf(acl: Buffer): Buffer[] {
  const length = Math.floor((acl.length - HEADER_SIZE) / ENTRY_SIZE);
  return Array.from({ length }, (_, index) => acl.subarray(HEADER_SIZE + index * ENTRY_SIZE).subarray(0, ENTRY_SIZE));
}

const tagOf = (entry: Buffer): number => entry.readUInt16LE();
const isNamed = (entry: Buffer): boolean => tagOf(entry) === TAG.user || tagOf(entry) === TAG.group;

function withEntries(acl: Buffer, entries: Buffer[]): Buffer {
  return Buffer.concat([acl.subarray(0, HEADER_SIZE), ...entries]);
}

/** `real` is what the kernel has under `key`. Stored entries count only beside a mask. */
export function withStoredEntries(dir: number, name: string, key: string, real: Buffer): Buffer {
  const entries = entriesOf(real);
  const stored = entries.some((entry) => tagOf(entry) === TAG.mask) && getXattr(dir, name, STORED[key] ?? "");
  if (!stored) return real;
  const all = [...entries, ...entriesOf(stored)].sort((one, other) => tagOf(one) - tagOf(other));
  return withEntries(real, all);
}

export function setAcl(dir: number, name: string, key: string, acl: Buffer): void {
  const storedKey = STORED[key] ?? "";
  try {
    setXattr(dir, name, key, acl);
  } catch (error) {
    if (!hasCode(error, "EINVAL")) throw error;
    const { named = [], rest = [] } = Object.groupBy(entriesOf(acl), (entry) => (isNamed(entry) ? "named" : "rest"));
    setXattr(dir, name, storedKey, withEntries(acl, named));
    setXattr(dir, name, key, withEntries(acl, rest));
    return;
  }
  removeXattr(dir, name, storedKey);
}

/** Gives the kernel those of a file's stored entries whose ids are mapped by now. */
export function makeAclsReal(dir: number, name: string): void {
  for (const [key, storedKey] of Object.entries(STORED)) {
    const real = getXattr(dir, name, storedKey) && getXattr(dir, name, key);
    if (real && !entriesOf(real).some(isNamed)) setAcl(dir, name, key, withStoredEntries(dir, name, key, real));
  }
}
