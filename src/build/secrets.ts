import { fromBytes, toBytes } from "../base/bytes.ts";
import { warnOnce } from "../base/diagnostics.ts";
import { environmentEntries, valueIn } from "../base/environment.ts";
import { CubbyError, reasonOf, tolerate } from "../base/errors.ts";
import { mkdirSync, readFileSync, statfsSync } from "../base/fs.ts";
import { isInUserNamespace } from "../sys/caller.ts";
import { MOUNT } from "../sys/mounts.ts";
import { removeTree } from "../sys/remove-tree.ts";
import { randomHex, syscall } from "../sys/syscall.ts";
import type { Secret } from "./options.ts";

/** A pipe can be read only once. */
const values = new WeakMap<Secret, Buffer>();

function readSecret(id: string, secret: Secret): Buffer {
  if ("value" in secret) return toBytes(secret.value);
  if ("variable" in secret) return toBytes(valueIn(environmentEntries(), secret.variable) ?? "");
  try {
    return readFileSync(toBytes(secret.file));
  } catch (cause) {
    throw new CubbyError("UNREADABLE_FILE", `cannot read secret ${id} from ${secret.file}: ${reasonOf(cause)}`, {
      hint: "Check the path and its permissions.",
      cause,
    });
  }
}

/** Undefined for a secret that was not given and is not required. */
export function secretValue(
  secrets: ReadonlyMap<string, Secret>,
  { id, required }: { id: string; required: boolean },
): Buffer | undefined {
  const secret = secrets.get(id);
  if (!secret && required)
    throw new CubbyError("NO_SECRET", `secret ${id}: not found`, { hint: `Give it with --secret id=${id},src=FILE.` });
  if (secret && !values.has(secret)) values.set(secret, readSecret(id, secret));
  return secret && values.get(secret);
}

/** Checked here, since a later complaint about a NUL would quote the value. */
export function secretVariable(name: string, value: Buffer): string {
  if (!value.includes(0)) return `${name}=${fromBytes(value)}`;
  throw new CubbyError("BAD_VALUE", `the secret for ${name} holds a NUL byte, which a variable cannot`, {
    hint: "Mount it as a file.",
  });
}

/** Nothing can be mounted outside the user namespace, so one of the host's memory file systems has to serve. */
function sharedMemoryDirectory(fallback: string): { path: string } & Disposable {
  const TMPFS_MAGIC = 0x01021994;
  for (const parent of [process.env.XDG_RUNTIME_DIR ?? "", "/dev/shm"]) {
    const path = `${parent}/cubby-${randomHex(12)}`;
    const isMade = tolerate(["ENOENT", "EACCES", "EROFS", "ENOSPC"], () => {
      if (statfsSync(parent).type !== TMPFS_MAGIC) return false;
      mkdirSync(path, 0o700);
      return true;
    });
    if (isMade) return { path, [Symbol.dispose]: () => removeTree(path) };
  }
  warnOnce("secrets lie in the store while their step runs, as /dev/shm is no tmpfs that you can write to.");
  return { path: fallback, [Symbol.dispose]: () => {} };
}

/** Covers a directory with a tmpfs that only this process sees, so that a secret never reaches the disk. */
export function inMemoryDirectory(path: string): { path: string } & Disposable {
  if (!isInUserNamespace()) return sharedMemoryDirectory(path);
  const MNT_DETACH = 2;
  syscall("mount", "tmpfs", path, "tmpfs", MOUNT.noSuid | MOUNT.noDev, "mode=700");
  return { path, [Symbol.dispose]: () => syscall("umount2", path, MNT_DETACH) };
}
