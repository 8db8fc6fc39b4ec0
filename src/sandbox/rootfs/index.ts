// Layers, and a directory for changes, as one tree: an overlay where the host allows one, and otherwise a copy.

import { debug } from "../../base/diagnostics.ts";
import { existsSync } from "../../base/fs.ts";
import type { Layer } from "../../image/images.ts";
import { unpackedLayers } from "../../image/layers/cache.ts";
import type { Entry } from "../../image/tar/entry.ts";
import { storageDriver } from "../../store/storage-driver.ts";
import { Root } from "../../sys/root.ts";
import { type InitLayer, initLayerDirectory } from "./init-layer.ts";
import { openOverlay, viewOverlay } from "./overlay.ts";
import { copyOf, hasCopy, requireExecutableStore, treeIn, upperOf } from "./paths.ts";
import type { UsedCopies, UsedCopy } from "./used-copies.ts";

export interface RootfsOptions {
  layers: Layer[];
  /** Holds the changes. It is empty at first, and may be opened again later, by one process at a time. */
  directory: string;
  initLayer: InitLayer;
  /** For changes that need not survive a power cut: nothing waits for the disk. */
  volatile: boolean;
  /** Programs in it will be run. */
  executable?: boolean;
  usedCopies?: UsedCopies;
}

async function lowerDirectories(layers: Layer[], initLayer: InitLayer): Promise<string[]> {
  return [initLayerDirectory(initLayer), ...(await unpackedLayers(layers))];
}

async function view(lower: string[], upper?: string, used?: UsedCopy): Promise<Root> {
  if (storageDriver() === "copy") return (await import("./copy.ts")).viewCopy(lower, upper, used);
  return viewOverlay(upper ? [...lower, upper] : lower);
}

/** The merged tree of some layers, to read. */
export async function viewLayers(layers: Layer[], usedCopies?: UsedCopies): Promise<Root> {
  return view(await lowerDirectories(layers, "none"), undefined, usedCopies?.take(layers));
}

/** The merged tree of some layers, writable. Inside the user namespace it is a detached mount. */
export async function openRootfs(options: RootfsOptions): Promise<Root> {
  const { layers, directory, initLayer, volatile, executable, usedCopies } = options;
  debug(`root file system in ${directory}: storage driver ${storageDriver()}, layers: ${layers.length}`);
  if (executable && (hasCopy(directory) || storageDriver() === "copy")) requireExecutableStore();
  if (!hasCopy(directory)) {
    const lower = await lowerDirectories(layers, initLayer);
    if (storageDriver() === "overlay2") return openOverlay(lower, directory, volatile);
    await (await import("./copy.ts")).makeCopy(lower, directory, volatile, usedCopies?.take(layers));
  }
  return (await import("./copy.ts")).openCopy(directory);
}

/** What `openRootfs` gives, to read, and also while another process has that open. */
export async function viewRootfs({ layers, directory, initLayer }: RootfsOptions): Promise<Root> {
  if (hasCopy(directory)) return Root.at(treeIn(copyOf(directory)));
  return view(
    await lowerDirectories(layers, initLayer),
    existsSync(upperOf(directory)) ? upperOf(directory) : undefined,
  );
}

/** What was changed in a tree from `openRootfs`, as the entries of a layer. The tree may still be in use. */
export async function changedEntries({
  layers,
  directory,
}: Pick<RootfsOptions, "layers" | "directory">): Promise<Iterable<Entry>> {
  if (hasCopy(directory))
    return (await import("./changes.ts")).changesInCopy(copyOf(directory), await unpackedLayers(layers));
  return (await import("../../image/layers/commit.ts")).changesIn(upperOf(directory));
}
