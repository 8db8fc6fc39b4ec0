// What a writable tree keeps in its directory. A tree that has a copy goes on using it, whatever the host can do later.

import { join } from "node:path";
import { CubbyError } from "../../base/errors.ts";
import { existsSync } from "../../base/fs.ts";
import { storeMount, storePath } from "../../store/paths.ts";
import { reportedDriver, type StorageDriver } from "../../store/storage-driver.ts";

export const upperOf = (directory: string): string => join(directory, "diff");
export const workOf = (directory: string): string => join(directory, "work");
export const copyOf = (directory: string): string => join(directory, "copy");
export const treeIn = (copy: string): string => join(copy, "tree");

export function hasCopy(directory: string): boolean {
  return existsSync(copyOf(directory));
}

/** The directory whose room comes free when the tree goes. */
export function ownFilesOf(directory: string): string {
  return hasCopy(directory) ? treeIn(copyOf(directory)) : upperOf(directory);
}

/** An overlay has flags of its own, but a copy is mounted with those of the store. */
export function requireExecutableStore(): void {
  if (!storeMount()?.options.includes("noexec")) return;
  throw new CubbyError("STORE_NOEXEC", `no program can run from a copy in ${storePath()}, which is mounted noexec`, {
    hint: "Set CUBBY_HOME to a directory that is not, or to one where overlayfs works.",
  });
}

/** As `GraphDriver` in Docker's API. */
export function describeRootfs(directory: string): { Data: Record<string, string>; Name: StorageDriver } {
  const isOverlay = !hasCopy(directory) && (existsSync(upperOf(directory)) || reportedDriver() === "overlay2");
  if (isOverlay) return { Data: { UpperDir: upperOf(directory), WorkDir: workOf(directory) }, Name: "overlay2" };
  return { Data: { MergedDir: treeIn(copyOf(directory)) }, Name: "copy" };
}
