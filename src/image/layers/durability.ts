// An unpacked layer does not wait for the disk, since its blob can make it again. Until a sync has covered it, it bears
// the id of the boot that wrote it. Only a power cut or a kernel crash loses written data, and both change that id.
import { constants } from "node:fs";
import { scoped } from "../../sys/descriptors.ts";
import { tolerate, unlessMissing } from "../../sys/errors.ts";
import { AT_FDCWD, openPath, statIfExists } from "../../sys/files.ts";
import { bootId } from "../../sys/processes.ts";
import { blockingSyscall } from "../../sys/syscall.ts";
import { getXattr, removeXattr, setXattr } from "../../sys/xattrs.ts";

const UNSYNCED_XATTR = "user.cubby.unsynced";
/** By then the kernel has written the files on its own, and a sync has little to do. */
const SETTLED_MS = 120_000;

function markOf(folder: string): string | undefined {
  return tolerate(["EACCES"], () => getXattr(AT_FDCWD, folder, UNSYNCED_XATTR)?.toString());
}

/** Comes before the folder enters the cache. Where it can bear no mark, it is synced instead. */
export async function markUnsynced(folder: string): Promise<void> {
  using handle = scoped(openPath(folder, constants.O_RDONLY));
  const id = bootId();
  const isMarked =
    id &&
    tolerate(["ENOTSUP", "EPERM", "EACCES"], () => {
      setXattr(handle.fd, "", UNSYNCED_XATTR, Buffer.from(id));
      return true;
    });
  await blockingSyscall(isMarked ? "fsync" : "syncfs", handle.fd);
}

/** Whether the folder exists and no restart of the machine can have cost it data. */
export function isWhole(folder: string): boolean {
  return unlessMissing(() => [undefined, bootId()].includes(markOf(folder))) ?? false;
}

async function syncAndUnmark(folders: string[]): Promise<void> {
  using stack = new DisposableStack();
  const fds = folders.map((folder) => stack.use(scoped(openPath(folder, constants.O_RDONLY))).fd);
  await blockingSyscall("syncfs", fds[0] as number);
  for (const fd of fds) removeXattr(fd, "", UNSYNCED_XATTR);
}

/** Lets layers that are still in use outlive this boot. Nobody waits for it, and a failure only leaves the marks. */
export function syncSettled(folders: string[]): void {
  const ageMs = (folder: string): number => Date.now() - Number(statIfExists(AT_FDCWD, folder)?.ctimeNs) / 1e6;
  const settled = folders.filter((folder) => markOf(folder) !== undefined && ageMs(folder) > SETTLED_MS);
  if (settled.length > 0) syncAndUnmark(settled).catch(() => {});
}
