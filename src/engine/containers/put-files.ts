// Writes single files into a container, and makes the directories above them. Runs inside the user namespace.
import { posix } from "node:path";
import type { Context } from "../../base/context.ts";
import { unlessMissing } from "../../base/errors.ts";
import { nowNs } from "../../base/units.ts";
import type { Entry } from "../../image/tar/entry.ts";
import { walkTree } from "../../image/tar/walk.ts";
import { resolveUser } from "../../sandbox/users.ts";
import { scoped } from "../../sys/descriptors.ts";
import { AT_FDCWD } from "../../sys/files.ts";
import { removeTreeAt } from "../../sys/remove-tree.ts";
import { visitPlace } from "./archive.ts";
import { copyEntries } from "./copy-rules.ts";

export interface NewFile {
  /** From the container's root. */
  path: string;
  content: Buffer;
  mode: number;
  uid: number;
  gid: number;
}

const entryPath = (path: string): string => posix.resolve("/", path).slice(1);

export function writeFiles(context: Context, { name, files }: { name: string; files: NewFile[] }): Promise<void> {
  const entries = files.map(
    ({ path, content, ...status }): Entry => ({
      ...status,
      path: entryPath(path),
      kind: "file",
      mtimeNs: nowNs(),
      size: content.length,
      content: [content],
    }),
  );
  return visitPlace(context, { name, path: "/" }, "extract-to-dir", (place) =>
    copyEntries(entries, place, { signal: context.signal }),
  );
}

export interface SyncRequest {
  name: string;
  /** A directory is copied without its contents. Where the host has nothing, the container's path is removed. */
  paths: { hostPath: string; path: string }[];
  /** Otherwise no directory is removed, or replaced by a file. */
  mayDropDirectories: boolean;
}

/** The copies belong to the container's user. */
export function syncFiles(context: Context, { name, paths, mayDropDirectories }: SyncRequest): Promise<void> {
  return visitPlace(context, { name, path: "/" }, "extract-to-dir", (place, { config }) => {
    const { uid, gid } = config.User ? resolveUser(place.tree, config.User) : { uid: 0, gid: 0 };
    function remove(path: string): void {
      if (!mayDropDirectories && place.tree.stat(`/${path}`, "nofollow")?.kind === "directory") return;
      using parent = unlessMissing(() => scoped(place.tree.openDirectory(posix.dirname(`/${path}`))));
      if (parent && path) removeTreeAt(parent.fd, posix.basename(path));
    }
    function* entries(): Generator<Entry> {
      for (const pair of paths) {
        const path = entryPath(pair.path);
        const walk = walkTree(AT_FDCWD, pair.hostPath, path);
        using _walk = { [Symbol.dispose]: () => void walk.return(undefined) };
        const entry: Entry | undefined = unlessMissing(() => walk.next().value);
        if (!entry) remove(path);
        // One that exists may be a link to a directory, or a mount.
        else if (entry.kind !== "directory" || place.tree.stat(`/${path}`)?.kind !== "directory") yield entry;
      }
    }
    return copyEntries(entries(), place, {
      signal: context.signal,
      replace: mayDropDirectories,
      ownerOf: () => ({ uid, gid }),
    });
  });
}
