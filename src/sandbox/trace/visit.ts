// The files of a traced sandbox as it sees them, for `cp`.

import { constants } from "node:fs";
import { posix } from "node:path";
import { unlessMissing } from "../../base/errors.ts";
import { readRecord } from "../../store/records.ts";
import { close } from "../../sys/descriptors.ts";
import { openPath, statAt } from "../../sys/files.ts";
import type { Root } from "../../sys/root.ts";
import type { ProcessSet } from "../processes.ts";
import type { MountedTree } from "../spec.ts";
import { MountTable, type StoredTable } from "./mount-table.ts";
import { MountedRoot } from "./mounted-root.ts";

/** A start makes them too. Without its mount point, a mount would be missing from its directory. */
function makeMountPoints(tree: MountedTree, table: MountTable): void {
  using earlier = new MountTable(tree);
  for (const { fd, target } of table.entries.slice(1)) {
    if (!earlier.root.stat(target, "nofollow")) {
      const isDirectory = statAt(fd).kind === "directory";
      close(earlier.root.makeDirectories(isDirectory ? target : posix.dirname(target)));
      if (!isDirectory) close(earlier.root.open(target, constants.O_CREAT | constants.O_WRONLY, 0o755));
    }
    earlier.add(fd, target, 0);
  }
}

export async function visitTree(tree: MountedTree, visit: (root: Root) => Promise<void>): Promise<void> {
  using table = new MountTable(tree);
  table.addAll(tree.mounts, ({ target }) => {
    throw new Error(`the tmpfs at ${target} exists only while the container runs`);
  });
  makeMountPoints(tree, table);
  await visit(table.root);
}

export function openRunningRoot({ mountTable }: ProcessSet): Root | undefined {
  const [top, ...mounts] = (mountTable && readRecord<StoredTable>(mountTable)) || [];
  const root = top && unlessMissing(() => new MountedRoot(openPath(top.source), top.readOnly));
  for (const { source, target, readOnly } of mounts)
    unlessMissing(() => root?.attach(openPath(source), target, readOnly));
  return root;
}
