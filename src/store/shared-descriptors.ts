// A namespace that several processes share needs no process of its own. Each of them holds a lock whose name has its
// pid and descriptor, and a new process opens the namespace through /proc.
import { constants } from "node:fs";
import { tolerate } from "../base/errors.ts";
import { scoped } from "../sys/descriptors.ts";
import { openPath, statAt } from "../sys/files.ts";
import { isLockHeld, lockNames, tryLock } from "./locks.ts";

/** The name of the lock to hold while other processes may open `fd`. */
export function sharingLockName(prefix: string, fd: number): string {
  return `${prefix}${process.pid}-${fd}-${statAt(fd).inode}`;
}

function openFrom(holder: string, prefix: string): number | undefined {
  if (!isLockHeld(holder)) {
    tryLock(holder)?.release();
    return undefined;
  }
  const [pid, fd, inode] = holder.slice(prefix.length).split("-");
  // The holder may end at any moment, or be in another pid namespace: look before opening.
  return tolerate(["ENOENT", "ESRCH", "EACCES", "EPERM"], () => {
    using handle = scoped(openPath(`/proc/${pid}/fd/${fd}`));
    if (String(statAt(handle.fd).inode) !== inode) return undefined;
    return openPath(`/proc/self/fd/${handle.fd}`, constants.O_RDONLY);
  });
}

export function openSharedDescriptor(prefix: string): number | undefined {
  // A holder may have been replaced by a newer one since the list was made.
  for (const tried = new Set<string>(); ; ) {
    const holders = lockNames(prefix).filter((holder) => !tried.has(holder));
    if (holders.length === 0) return undefined;
    for (const holder of holders) {
      const fd = openFrom(holder, prefix);
      if (fd !== undefined) return fd;
      tried.add(holder);
    }
  }
}
