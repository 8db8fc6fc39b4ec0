// An unpacked layer does not wait for the disk, since its blob can make it again. Until a sync has covered it, an
// extended attribute holds the id of the boot that wrote it. Only a power cut or a kernel crash loses written data, and
// both change that id.
import { constants } from "node:fs";
import { tolerate, unlessMissing } from "../../base/errors.ts";
import { scoped } from "../../sys/descriptors.ts";
import { AT_FDCWD, openPath, statIfExists } from "../../sys/files.ts";
import { bootId } from "../../sys/processes.ts";
import { blockingSyscall } from "../../sys/syscall.ts";
import { getXattr, removeXattr, setXattr } from "../../sys/xattrs.ts";

const UNSYNCED_XATTR = "user.cubby.unsynced";
/** By then the kernel has written the files on its own, and a sync has little to do. */
const SETTLED_MS = 120_000;

function unsyncedBootOf(directory: string): string | undefined {
  return tolerate(["EACCES"], () => getXattr(AT_FDCWD, directory, UNSYNCED_XATTR)?.toString());
}

/** Comes before the directory enters the cache. Where the attribute cannot be set, it is synced instead. */
export async function recordUnsynced(directory: string): Promise<void> {
  using handle = scoped(openPath(directory, constants.O_RDONLY));
  const id = bootId();
  const isRecorded =
    id &&
    tolerate(["ENOTSUP", "EPERM", "EACCES"], () => {
      setXattr(handle.fd, "", UNSYNCED_XATTR, Buffer.from(id));
      return true;
    });
  await blockingSyscall(isRecorded ? "fsync" : "syncfs", handle.fd);
}

/** Whether the directory exists and no restart of the machine can have cost it data. */
export function isIntact(directory: string): boolean {
  return unlessMissing(() => [undefined, bootId()].includes(unsyncedBootOf(directory))) ?? false;
}

async function syncAndClear(directories: string[]): Promise<void> {
  using stack = new DisposableStack();
  const fds = directories.map((directory) => stack.use(scoped(openPath(directory, constants.O_RDONLY))).fd);
  await blockingSyscall("syncfs", fds[0] as number);
  for (const fd of fds) removeXattr(fd, "", UNSYNCED_XATTR);
}

/** Lets layers that are still in use outlive this boot. Nobody waits for it, and a failure only leaves the attributes. */
export function syncSettled(directories: string[]): void {
  const ageMs = (directory: string): number => Date.now() - Number(statIfExists(AT_FDCWD, directory)?.ctimeNs) / 1e6;
  const settled = directories.filter(
    (directory) => unsyncedBootOf(directory) !== undefined && ageMs(directory) > SETTLED_MS,
  );
  if (settled.length > 0) syncAndClear(settled).catch(() => {});
}
