// The copy driver: each tree is a copy of its layers. It shares blocks with them where the file system can, and never
// an inode, so nothing that a container does reaches the cache.

import { constants } from "node:fs";
import { posix } from "node:path";
import { hasCode } from "../../base/errors.ts";
import { mkdirSync, renameSync } from "../../base/fs.ts";
import { Pacer } from "../../base/pacing.ts";
import { type Entry, OPAQUE_MARKER, WHITEOUT_PREFIX } from "../../image/tar/entry.ts";
import { extractEntries } from "../../image/tar/extract.ts";
import { mergedEntries } from "../../image/tar/merge.ts";
import { isWhiteoutEntry, walkTree } from "../../image/tar/walk.ts";
import { OVERLAY_WHITEOUTS } from "../../image/tar/whiteouts.ts";
import { syncDirectory } from "../../store/records.ts";
import { Scratch } from "../../store/scratch.ts";
import { isInUserNamespace } from "../../sys/caller.ts";
import { scoped } from "../../sys/descriptors.ts";
import { AT_FDCWD, listDirectory, openPath, statAt } from "../../sys/files.ts";
import { cloneTree } from "../../sys/mounts.ts";
import { removeTree, removeTreeAt } from "../../sys/remove-tree.ts";
import { Root } from "../../sys/root.ts";
import { blockingSyscall } from "../../sys/syscall.ts";
import { recordBaseline } from "./baseline.ts";
import { takeIdleCopy } from "./idle-copies.ts";
import { initLayerDirectory } from "./init-layer.ts";
import { copyOf, treeIn, upperOf, workOf } from "./paths.ts";
import { refreshTree } from "./refresh.ts";
import type { UsedCopy } from "./used-copies.ts";

/** `lower` starts with an init layer. */
async function copyLayers(lower: string[], tree: string, used: UsedCopy | undefined): Promise<void> {
  using scratch = used?.scratch;
  if (used && scratch) {
    renameSync(treeIn(copyOf(scratch.path)), tree);
    try {
      return await refreshTree(tree, lower, lower.slice(1 + used.layers.length), used.touched);
    } catch (error) {
      // Outside the user namespace and without attributes, a directory may be closed to its owner.
      if (!hasCode(error, "EACCES")) throw error;
      removeTree(tree);
    }
  }
  mkdirSync(tree, 0o755);
  using root = Root.at(tree);
  await extractEntries(new Pacer().through(mergedEntries(lower)), root, { fresh: statAt(root.fd).gid === 0 });
}

/** Does to a tree what an overlay's upper directory, if there is one, says was done. */
async function replay(upper: string, tree: string): Promise<void> {
  using root = Root.at(tree);
  function* additions(): Generator<Entry> {
    for (const entry of walkTree(AT_FDCWD, upper, "", { whiteouts: OVERLAY_WHITEOUTS })) {
      if (!isWhiteoutEntry(entry)) {
        yield entry;
        continue;
      }
      using directory = scoped(root.openDirectory(posix.dirname(entry.path)));
      const name = posix.basename(entry.path);
      for (const deleted of name === OPAQUE_MARKER ? listDirectory(directory.fd) : [name.slice(WHITEOUT_PREFIX.length)])
        removeTreeAt(directory.fd, deleted);
    }
  }
  await extractEntries(new Pacer().through(additions()), root);
}

class ScratchRoot extends Root {
  readonly #scratch: Disposable;

  constructor(tree: string, scratch: Disposable) {
    super(openPath(tree));
    this.#scratch = scratch;
  }

  override [Symbol.dispose](): void {
    using _scratch = this.#scratch;
    super[Symbol.dispose]();
  }
}

/** A copy that is deleted with its Root. */
export async function viewCopy(lower: string[], upper?: string, used?: UsedCopy): Promise<Root> {
  using held = new DisposableStack();
  const tree = treeIn(held.use(new Scratch()).path);
  await copyLayers(lower, tree, used);
  if (upper) await replay(upper, tree);
  return new ScratchRoot(tree, held.move());
}

/** The copy appears whole or not at all. It takes over the changes that were made under the overlay driver. */
export async function makeCopy(lower: string[], directory: string, volatile: boolean, used?: UsedCopy): Promise<void> {
  using draft = new Scratch();
  if (lower[0] !== initLayerDirectory("container") || !takeIdleCopy(lower, draft.path)) {
    await copyLayers(lower, treeIn(draft.path), used);
    await recordBaseline(draft.path);
  }
  await replay(upperOf(directory), treeIn(draft.path));
  using opened = scoped(openPath(draft.path, constants.O_RDONLY));
  if (!volatile) await blockingSyscall("syncfs", opened.fd);
  renameSync(draft.path, copyOf(directory));
  if (!volatile) syncDirectory(directory);
  for (const superseded of [upperOf(directory), workOf(directory)]) removeTree(superseded);
}

export function openCopy(directory: string): Root {
  const tree = treeIn(copyOf(directory));
  return isInUserNamespace() ? new Root(cloneTree(tree, false)) : Root.at(tree);
}
