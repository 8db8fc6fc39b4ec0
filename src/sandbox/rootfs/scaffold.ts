// What lies beneath the lowest layer. With the runtime's mount points there, making them changes nothing.

import { dirname, join } from "node:path";
import { tolerate } from "../../base/errors.ts";
import { existsSync, mkdirSync, renameSync, writeFileSync } from "../../base/fs.ts";
import { storeDirectory, storePath } from "../../store/paths.ts";
import { Scratch } from "../../store/scratch.ts";

const MOUNT_POINTS = ["dev/", "proc/", "sys/", "etc/hostname", "etc/hosts", "etc/resolv.conf"];
/** The directories whose content depends on the scaffold, besides the top one. */
export const SCAFFOLD_PARENTS = ["etc"];

const SCAFFOLDS = {
  none: [],
  /** Overlayfs wants two different directories where there is no upper one. */
  "none-2": [],
  step: MOUNT_POINTS,
  container: [...MOUNT_POINTS, ".dockerenv"],
};

export type Scaffold = keyof typeof SCAFFOLDS;

export function scaffoldDirectory(name: Scaffold): string {
  const directory = storePath("scaffolds", name);
  if (existsSync(directory)) return directory;
  using scratch = new Scratch();
  const draft = join(scratch.path, name);
  mkdirSync(draft);
  for (const path of SCAFFOLDS[name]) {
    mkdirSync(join(draft, path.endsWith("/") ? path : dirname(path)), { recursive: true });
    if (!path.endsWith("/")) writeFileSync(join(draft, path), "", { mode: 0o755 });
  }
  storeDirectory("scaffolds");
  tolerate(["EEXIST", "ENOTEMPTY"], () => renameSync(draft, directory));
  return directory;
}
