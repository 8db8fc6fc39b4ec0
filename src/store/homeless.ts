// The store of a user without a home. Docker and Kubernetes give such a user HOME=/, which only root can write to.
import { constants } from "node:fs";
import { CubbyError, tolerate } from "../base/errors.ts";
import { accessSync, lstatSync, mkdirSync } from "../base/fs.ts";

export function isHomeless(home: string): boolean {
  if (home !== "/") return false;
  const isWritable = (path: string): boolean | undefined =>
    tolerate(["EACCES", "EROFS", "ENOENT", "ENOTDIR"], () => accessSync(path, constants.W_OK) ?? true);
  return !["/", "/.local", "/.local/share", "/.local/share/cubby"].some(isWritable);
}

/** Anyone can take a name in /tmp, so it counts only as a directory that is the user's and closed to others. */
export function temporaryStore(uid: number): string {
  const path = `/tmp/cubby-store-${uid}`;
  tolerate(["EEXIST", "EACCES", "EROFS", "ENOENT"], () => mkdirSync(path, 0o700));
  const status = lstatSync(path, { throwIfNoEntry: false });
  if (status?.isDirectory() && status.uid === uid && (status.mode & 0o022) === 0) return path;
  throw new CubbyError("NO_HOME", `there is no home directory for the store, and ${path} cannot be yours alone`, {
    hint: "Set CUBBY_HOME or HOME.",
  });
}
