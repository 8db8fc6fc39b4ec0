// The overlay driver: the kernel merges the layers, and keeps the changes in an upper directory.

import { CubbyError, reasonOf, tolerate } from "../../base/errors.ts";
import { mkdirSync } from "../../base/fs.ts";
import { requireEmulation, requiresEmulation } from "../../store/emulation-flag.ts";
import { storePath } from "../../store/paths.ts";
import { AT_FDCWD } from "../../sys/files.ts";
import { mountOverlay, type OverlayOptions } from "../../sys/mounts.ts";
import { removeTree } from "../../sys/remove-tree.ts";
import { Root } from "../../sys/root.ts";
import { initLayerDirectory } from "./init-layer.ts";
import { upperOf, workOf } from "./paths.ts";

function overlay(options: OverlayOptions): Root {
  try {
    return new Root(mountOverlay(options));
  } catch (cause) {
    throw new CubbyError("NO_OVERLAY", `cannot mount an overlay in ${storePath()}: ${reasonOf(cause)}`, {
      hint: "Run 'cubby doctor', or set CUBBY_STORAGE_DRIVER=copy.",
      cause,
    });
  }
}

export function viewOverlay(lower: string[]): Root {
  return overlay({ lower: lower.length > 1 ? lower : [initLayerDirectory("none-2"), ...lower] });
}

export function openOverlay(lower: string[], directory: string, volatile: boolean): Root {
  const upper = { directory: upperOf(directory), work: workOf(directory) };
  removeTree(upper.work); // a volatile mount leaves a file there that would refuse this one
  mkdirSync(upper.work, { recursive: true });
  tolerate(["EEXIST"], () => mkdirSync(upper.directory, 0o755));
  if (lower.some((layer) => requiresEmulation(AT_FDCWD, layer))) requireEmulation(AT_FDCWD, upper.directory);
  return overlay({ lower, upper, volatile });
}
