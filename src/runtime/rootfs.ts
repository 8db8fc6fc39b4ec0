// Layers, and a folder for changes, as one tree.
import { existsSync, mkdirSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Layer } from "../image/images.ts";
import { unpackedLayers } from "../image/layers/cache.ts";
import { storeDirectory, storePath } from "../store/paths.ts";
import { Scratch } from "../store/scratch.ts";
import { CubbyError, reasonOf, tolerate } from "../sys/errors.ts";
import { mountOverlay, type OverlayOptions } from "../sys/mounts.ts";
import { removeTree } from "../sys/remove-tree.ts";
import { Root } from "../sys/root.ts";

const MOUNT_POINTS = ["dev/", "proc/", "sys/", "etc/hostname", "etc/hosts", "etc/resolv.conf"];

/** What lies beneath the lowest layer. With the runtime's mount points there, making them changes nothing. */
const SCAFFOLDS = {
  none: [],
  step: MOUNT_POINTS,
  container: [...MOUNT_POINTS, ".dockerenv"],
};

export type Scaffold = keyof typeof SCAFFOLDS;

function scaffoldDirectory(name: string, paths: string[]): string {
  const directory = storePath("scaffolds", name);
  if (existsSync(directory)) return directory;
  using scratch = new Scratch();
  const draft = join(scratch.path, name);
  mkdirSync(draft);
  for (const path of paths) {
    mkdirSync(join(draft, path.endsWith("/") ? path : dirname(path)), { recursive: true });
    if (!path.endsWith("/")) writeFileSync(join(draft, path), "", { mode: 0o755 });
  }
  storeDirectory("scaffolds");
  tolerate(["EEXIST", "ENOTEMPTY"], () => renameSync(draft, directory));
  return directory;
}

function overlay(options: OverlayOptions): Root {
  try {
    return new Root(mountOverlay(options));
  } catch (cause) {
    throw new CubbyError("NO_OVERLAY", `cannot mount an overlay in ${storePath()}: ${reasonOf(cause)}`, {
      hint: "Set CUBBY_HOME to a folder on a local file system.",
      cause,
    });
  }
}

/** The merged tree of some layers, read-only. */
export async function viewLayers(layers: Layer[]): Promise<Root> {
  // Overlayfs wants two folders where there is no upper one.
  const empty = [scaffoldDirectory("none", []), ...(layers.length === 0 ? [scaffoldDirectory("none-2", [])] : [])];
  return overlay({ lower: [...empty, ...(await unpackedLayers(layers))] });
}

export interface RootfsOptions {
  layers: Layer[];
  /** Holds the changes. It is empty at first, and may be opened again later, by one process at a time. */
  directory: string;
  scaffold: Scaffold;
  /** For changes that need not survive a power cut: nothing waits for the disk. */
  volatile: boolean;
}

/** The merged tree of some layers, writable. */
export async function openRootfs({ layers, directory, scaffold, volatile }: RootfsOptions): Promise<Root> {
  const lower = [scaffoldDirectory(scaffold, SCAFFOLDS[scaffold]), ...(await unpackedLayers(layers))];
  const upper = { directory: join(directory, "diff"), work: join(directory, "work") };
  removeTree(upper.work); // a volatile mount leaves a mark there that would refuse this one
  mkdirSync(upper.work, { recursive: true });
  tolerate(["EEXIST"], () => mkdirSync(upper.directory, 0o755));
  return overlay({ lower, upper, volatile });
}

/** What `openRootfs` gives, read-only, and also while another process has that open. */
export async function viewRootfs(options: RootfsOptions): Promise<Root> {
  const scaffold = scaffoldDirectory(options.scaffold, SCAFFOLDS[options.scaffold]);
  return overlay({ lower: [scaffold, ...(await unpackedLayers(options.layers)), await rootfsChanges(options)] });
}

/** A folder that holds, as an overlay's upper folder does, what was changed in a tree from `openRootfs`. */
export async function rootfsChanges({ directory }: Pick<RootfsOptions, "layers" | "directory">): Promise<string> {
  const upper = join(directory, "diff");
  mkdirSync(upper, { recursive: true });
  return upper;
}
