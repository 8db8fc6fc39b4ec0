// Takes out of a build step's changes what only its mounts put there.
import { posix } from "node:path";
import { tolerate, unlessMissing } from "../../base/errors.ts";
import { entryAt } from "../../image/tar/walk.ts";
import type { MountSpec } from "../../sandbox/spec.ts";
import { scoped } from "../../sys/descriptors.ts";
import { removeDirectoryAt, statAt, statIfExists, unlinkAt } from "../../sys/files.ts";
import { Root } from "../../sys/root.ts";

/** By path, children before parents: nothing for one that mounting makes, and for a directory above it how it was. */
export type MountStubs = [path: string, before: string | undefined][];

function describeDirectory(root: Root, path: string): string {
  using directory = scoped(root.openDirectory(path));
  const { mode, uid, gid, xattrs = [] } = entryAt(directory.fd, "", path, statAt(directory.fd)) ?? {};
  return JSON.stringify([mode, uid, gid, [...xattrs]]);
}

/** Comes before the mounts are made. `kept` are directories that are changes in their own right. */
export function predictStubs(root: Root, mounts: MountSpec[], kept: string[]): MountStubs {
  const stubs = new Map<string, string | undefined>();
  for (const mount of mounts) {
    const target = mount.kind === "bind" && mount.coverSymlink ? mount.target : root.resolve(mount.target);
    if (root.stat(target, "nofollow")) continue;
    for (let path = target; path !== "/" && !kept.includes(path); path = posix.dirname(path)) {
      const kind = root.stat(path, "nofollow")?.kind;
      if (!kind || kind === "directory") stubs.set(path, kind && describeDirectory(root, path));
    }
  }
  return [...stubs].sort(([one], [other]) => other.length - one.length);
}

/** A directory stays if the command has put something in it, or has changed one that was there. */
export function removeStubs(changes: string, stubs: MountStubs): void {
  using upper = Root.at(changes);
  for (const [path, before] of stubs) {
    using parent = unlessMissing(() => scoped(upper.openDirectory(posix.dirname(path))));
    const name = posix.basename(path);
    const status = parent && statIfExists(parent.fd, name);
    if (!parent || !status) continue;
    if (status.kind === "file" && status.size === 0 && !before) unlinkAt(parent.fd, name);
    else if (status.kind === "directory" && (!before || before === describeDirectory(upper, path)))
      tolerate(["ENOTEMPTY"], () => removeDirectoryAt(parent.fd, name));
  }
}
