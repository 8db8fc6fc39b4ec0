import { CubbyError, hasCode, reasonOf, tolerate } from "../base/errors.ts";
import { readdirSync, rmdirSync } from "../base/fs.ts";
import { removeTree } from "../sys/remove-tree.ts";
import { FOREIGN_FILE } from "./initialize.ts";
import { storePath } from "./paths.ts";
import { foreignPaths } from "./records.ts";
import { discardTree } from "./scratch.ts";

/** In this order, and each at one stroke, so that an erasure that is cut short leaves a store that works. */
const FIRST = ["containers", "build", "names.spare.json", "names.json", "images", "volumes", "layers"];
const LAST = ["tmp", "locks", "format", FOREIGN_FILE];

/** Deletes all that Cubby keeps. Nothing may use the store afterwards. */
export function eraseStore(): void {
  const foreign = foreignPaths();
  const isOwn = (name: string): boolean => !foreign.has(storePath(name));
  try {
    for (const name of FIRST.filter(isOwn)) {
      try {
        discardTree(storePath(name));
      } catch (error) {
        if (!hasCode(error, "ENOSPC", "EDQUOT")) throw error;
        removeTree(storePath(name));
      }
    }
    const rest = readdirSync(storePath()).filter((name) => !LAST.includes(name));
    for (const name of [...rest, ...LAST].filter(isOwn)) removeTree(storePath(name));
  } catch (cause) {
    throw new CubbyError("STORE_UNUSABLE", `cannot erase all of ${storePath()}: ${reasonOf(cause)}`, {
      hint: "If its files belong to subordinate ids that you no longer have, ask the administrator to delete them.",
      cause,
    });
  }
  tolerate(["ENOTEMPTY", "EBUSY", "EACCES", "EPERM", "ENOTDIR", "EROFS"], () => rmdirSync(storePath()));
}
