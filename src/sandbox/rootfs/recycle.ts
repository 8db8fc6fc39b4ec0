// Undoes all that a container did to its copy. Looking at every file takes a fraction of the time of copying it.

import { debug } from "../../base/diagnostics.ts";
import { reasonOf } from "../../base/errors.ts";
import { readImage } from "../../image/images.ts";
import { chainIds, layerDirectory } from "../../image/layers/locations.ts";
import type { Digest } from "../../image/oci.ts";
import { scoped } from "../../sys/descriptors.ts";
import { AT_FDCWD, listDirectory, openDirectoryAt, statAt, statIfExists } from "../../sys/files.ts";
import { listXattrs } from "../../sys/xattrs.ts";
import { type Noted, readBaseline, recordBaseline, stampOf } from "./baseline.ts";
import { keepIdleCopy, wantsIdleCopy } from "./idle-copies.ts";
import { INIT_LAYER_PARENTS, initLayerDirectory } from "./init-layer.ts";
import { copyOf, treeIn } from "./paths.ts";

/** Adds what differs from its baseline, with the directories above it, and tells whether there was any. */
function findTouched(dir: number, prefix: string, baseline: Noted[], touched: Set<string>): boolean {
  const before = touched.size;
  for (const [name, identity, stamp, , children] of baseline) {
    const status = statIfExists(dir, name);
    // Nothing can be made, moved or changed without a new ctime, and a new name changes that of its directory.
    let differs = !status || stampOf(status) !== stamp || String(status.inode) !== identity.split("@")[0];
    if (children && status?.kind === "directory") {
      using directory = scoped(openDirectoryAt(dir, name));
      if (findTouched(directory.fd, `${prefix}${name}/`, children, touched)) differs = true;
    }
    if (differs) touched.add(prefix + name);
  }
  return touched.size > before;
}

/** The baseline has no entry for the top directory. */
function isTopUntouched(top: number, names: number): boolean {
  const { mode, uid, gid } = statAt(top);
  const parent = statAt(top, "..");
  const isPlain = mode === 0o755 && uid === parent.uid && gid === parent.gid;
  return isPlain && listXattrs(top, "").length === 0 && listDirectory(top).length === names;
}

async function correct(copy: string, lower: string[]): Promise<boolean> {
  const { top, moved } = readBaseline(copy);
  if (moved) return false;
  using tree = scoped(openDirectoryAt(AT_FDCWD, treeIn(copy)));
  const touched = new Set<string>();
  if (!findTouched(tree.fd, "", top, touched) && isTopUntouched(tree.fd, top.length)) return true;
  await (await import("./refresh.ts")).refreshTree(treeIn(copy), lower, [], touched);
  await recordBaseline(copy, { top, touched: touched.union(new Set(INIT_LAYER_PARENTS)) });
  return true;
}

/** For the directory of a container that is being removed. Takes its copy away, if that can serve another. */
export async function recycleCopy(directory: string, imageId: Digest): Promise<void> {
  try {
    const image = readImage(imageId);
    if (!image || image.removed) return;
    const copy = copyOf(directory);
    const lower = [initLayerDirectory("container"), ...chainIds(image.layers).map(layerDirectory)];
    if (wantsIdleCopy(lower) && (await correct(copy, lower))) keepIdleCopy(lower, copy);
  } catch (error) {
    debug(`the copy is deleted, as it cannot be corrected: ${reasonOf(error)}`);
  }
}
