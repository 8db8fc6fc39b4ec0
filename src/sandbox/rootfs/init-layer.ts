// The init layer lies beneath an image's lowest. With the runtime's mount points there, making them changes nothing.

import { dirname, join } from "node:path";
import { tolerate } from "../../base/errors.ts";
import { existsSync, mkdirSync, renameSync, writeFileSync } from "../../base/fs.ts";
import { storeDirectory, storePath } from "../../store/paths.ts";
import { Scratch } from "../../store/scratch.ts";

const MOUNT_POINTS = ["dev/", "proc/", "sys/", "etc/hostname", "etc/hosts", "etc/resolv.conf"];
/** The directories whose content depends on the init layer, besides the top one. */
export const INIT_LAYER_PARENTS = ["etc"];

const INIT_LAYERS = {
  none: [],
  /** Overlayfs wants two different directories where there is no upper one. */
  "none-2": [],
  step: MOUNT_POINTS,
  container: [...MOUNT_POINTS, ".dockerenv"],
};

export type InitLayer = keyof typeof INIT_LAYERS;

export function initLayerDirectory(name: InitLayer): string {
  const directory = storePath("scaffolds", name);
  if (existsSync(directory)) return directory;
  using scratch = new Scratch();
  const draft = join(scratch.path, name);
  mkdirSync(draft);
  for (const path of INIT_LAYERS[name]) {
    mkdirSync(join(draft, path.endsWith("/") ? path : dirname(path)), { recursive: true });
    if (!path.endsWith("/")) writeFileSync(join(draft, path), "", { mode: 0o755 });
  }
  storeDirectory("scaffolds");
  tolerate(["EEXIST", "ENOTEMPTY"], () => renameSync(draft, directory));
  return directory;
}
