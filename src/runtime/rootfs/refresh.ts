// Makes a used copy into what a fresh one would be, by copying again only where the two can differ. A step leaves more
// behind than its layer holds: mount points, sockets, later times, a mode on the top folder.
import { posix } from "node:path";
import type { Entry } from "../../image/tar/entry.ts";
import { extractEntries } from "../../image/tar/extract.ts";
import { mergedEntries } from "../../image/tar/merge.ts";
import { scoped } from "../../sys/descriptors.ts";
import { tolerate } from "../../sys/errors.ts";
import { type FileStatus, listDirectory } from "../../sys/files.ts";
import { Pacer } from "../../sys/pacing.ts";
import { removeTreeAt } from "../../sys/remove-tree.ts";
import { Root } from "../../sys/root.ts";
import { nowNs } from "../../sys/units.ts";
import { listXattrs, removeXattr } from "../../sys/xattrs.ts";
import { SCAFFOLD_PARENTS } from "./scaffold.ts";

/** Extraction only adds attributes, and a default ACL would pass to the files that are copied again. */
function stripFolder(root: Root, path: string): void {
  if (root.stat(path, "nofollow")?.kind !== "directory") return;
  using folder = scoped(root.openDirectory(path));
  for (const key of listXattrs(folder.fd, "")) tolerate(["EPERM", "EACCES"], () => removeXattr(folder.fd, "", key));
}

function* corrections(root: Root, lower: string[], touched: Set<string>): Generator<Entry> {
  const wanted = new Set<string>();
  const folders = [""];
  const isRight = (path: string, { kind }: FileStatus): boolean => {
    wanted.add(path);
    return !touched.has(path) && !SCAFFOLD_PARENTS.includes(path) && root.stat(path, "nofollow")?.kind === kind;
  };
  stripFolder(root, "");
  yield { path: "", kind: "directory", mode: 0o755, uid: 0, gid: 0, size: 0, mtimeNs: nowNs() };
  for (const entry of mergedEntries(lower, isRight)) {
    if (entry.kind === "directory") {
      stripFolder(root, entry.path);
      folders.push(entry.path);
    }
    yield entry;
  }
  for (const path of folders) {
    using folder = scoped(root.openDirectory(path));
    for (const name of listDirectory(folder.fd)) if (!wanted.has(posix.join(path, name))) removeTreeAt(folder.fd, name);
  }
}

/** `lower` is what the tree is to show, `unseen` its top layers that the tree never had, and `touched` as in a Spare. */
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
