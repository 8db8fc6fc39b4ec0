// Makes a used copy into what a fresh one would be, by copying again only where the two can differ. A step leaves more
// behind than its layer holds: mount points, sockets, later times, a mode on the top directory.
import { posix } from "node:path";
import { tolerate } from "../../base/errors.ts";
import { Pacer } from "../../base/pacing.ts";
import { nowNs } from "../../base/units.ts";
import type { Entry } from "../../image/tar/entry.ts";
import { extractEntries } from "../../image/tar/extract.ts";
import { mergedEntries } from "../../image/tar/merge.ts";
import { scoped } from "../../sys/descriptors.ts";
import { type FileStatus, listDirectory } from "../../sys/files.ts";
import { removeTreeAt } from "../../sys/remove-tree.ts";
import { Root } from "../../sys/root.ts";
import { listXattrs, removeXattr } from "../../sys/xattrs.ts";
import { INIT_LAYER_PARENTS } from "./init-layer.ts";

/** Extraction only adds attributes, and a default ACL would pass to the files that are copied again. */
function stripDirectory(root: Root, path: string): void {
  if (root.stat(path, "nofollow")?.kind !== "directory") return;
  using directory = scoped(root.openDirectory(path));
  for (const key of listXattrs(directory.fd, ""))
    tolerate(["EPERM", "EACCES"], () => removeXattr(directory.fd, "", key));
}

function* corrections(root: Root, lower: string[], touched: Set<string>): Generator<Entry> {
  const wanted = new Set<string>();
  const directories = [""];
  const isRight = (path: string, { kind }: FileStatus): boolean => {
    wanted.add(path);
    return !touched.has(path) && !INIT_LAYER_PARENTS.includes(path) && root.stat(path, "nofollow")?.kind === kind;
  };
  stripDirectory(root, "");
  yield { path: "", kind: "directory", mode: 0o755, uid: 0, gid: 0, size: 0, mtimeNs: nowNs() };
  for (const entry of mergedEntries(lower, isRight)) {
    if (entry.kind === "directory") {
      stripDirectory(root, entry.path);
      directories.push(entry.path);
    }
    yield entry;
  }
  for (const path of directories) {
    using directory = scoped(root.openDirectory(path));
    for (const name of listDirectory(directory.fd))
      if (!wanted.has(posix.join(path, name))) removeTreeAt(directory.fd, name);
  }
}

/** `lower` is what the tree is to show, `unseen` its top layers that the tree never had, and `touched` as in `UsedCopy`. */
export async function refreshTree(
  tree: string,
  lower: string[],
  unseen: string[],
  touched: Set<string>,
): Promise<void> {
  using root = Root.at(tree);
  for (const { path } of mergedEntries(unseen)) touched.add(path);
  await extractEntries(new Pacer().through(corrections(root, lower, touched)), root);
}
