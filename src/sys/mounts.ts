// Detached mounts: trees that have a descriptor and no mount point, and that vanish with their last user.
// These calls need the user namespace and a mount namespace of this process's own.
import { fdPath, O_CLOEXEC, scoped } from "./descriptors.ts";
import { AT_EMPTY_PATH, AT_FDCWD, openPath } from "./files.ts";
import { syscall } from "./syscall.ts";

/** mount(2) flags. The first four are also the attributes of a "restrict" step. */
export const MOUNT = {
  readOnly: 1,
  noSuid: 2,
  noDev: 4,
  noExec: 8,
  recursive: 0x4000,
  private: 0x40000,
  slave: 0x80000,
  shared: 0x100000,
} as const;

/** For a file system that holds neither programs nor devices. */
export const NO_SUID_DEV_EXEC: number = MOUNT.noSuid | MOUNT.noDev | MOUNT.noExec;

/** On a directory of a layer, it hides all that lower layers have in that directory. */
export const OPAQUE_XATTR = "user.overlay.opaque";

const OPEN_TREE_CLONE = 1;
const AT_RECURSIVE = 0x8000;
const MNT_DETACH = 2;

/** A bind mount of a host path or of an open descriptor. */
export function cloneTree(source: string | number, recursive = true): number {
  const flags = OPEN_TREE_CLONE | O_CLOEXEC | (recursive ? AT_RECURSIVE : 0);
  if (typeof source === "string") return syscall("open_tree", AT_FDCWD, source, flags);
  return syscall("open_tree", source, "", flags | AT_EMPTY_PATH);
}

/** A bind mount of a part of a detached tree. Before Linux 6.15 the tree must be attached for that, here at `point`. */
export function clonePart(tree: number, part: number, point: string): number {
  const MOVE_MOUNT_F_EMPTY_PATH = 4;
  syscall("move_mount", tree, "", AT_FDCWD, point, MOVE_MOUNT_F_EMPTY_PATH);
  try {
    return cloneTree(part, false);
  } finally {
    syscall("umount2", point, MNT_DETACH);
  }
}

export interface OverlayOptions {
  /** Lowest first. Without `upper`, overlayfs needs at least two. */
  lower: string[];
  upper?: { directory: string; work: string };
  /** Skips every sync, also the one of the whole file system at unmount. The upper directory cannot be mounted again. */
  volatile?: boolean;
}

export function mountOverlay({ lower, upper, volatile }: OverlayOptions): number {
  // By descriptor, a path is short and has no comma or colon, and the container's mount table does not show the store.
  using stack = new DisposableStack();
  const refer = (path: string): string => fdPath(stack.use(scoped(openPath(path))).fd);
  const options = [`lowerdir=${lower.map(refer).reverse().join(":")}`, "userxattr"];
  if (upper) options.push(`upperdir=${refer(upper.directory)}`, `workdir=${refer(upper.work)}`);
  if (upper && volatile) options.push("volatile");
  // fsconfig(2) takes only 256 bytes of lowerdir before Linux 6.8, so the tree is attached for a moment.
  const point = upper?.work ?? lower[0] ?? "";
  syscall("mount", "overlay", point, "overlay", 0, options.join(","));
  try {
    return cloneTree(point, false);
  } finally {
    syscall("umount2", point, MNT_DETACH);
  }
}
