// The directories that WORKDIR names, and those that have to be made for a destination of COPY.

import { warn } from "../../base/diagnostics.ts";
import { CubbyError, hasCode, tolerate } from "../../base/errors.ts";
import { resolveUser } from "../../sandbox/users.ts";
import { type Owner, setOwner } from "../../store/ownership.ts";
import { close } from "../../sys/descriptors.ts";
import type { Root } from "../../sys/root.ts";
import type { MakeDirectoryOperation } from "../operations.ts";
import { shown } from "../syntax/location.ts";

/** A number without a group stands for both, and a name brings its own group. An empty part is root. */
export function ownerNamed(root: Root, text: string): Owner {
  const numeric = text.replace(/(?<=^|:)(root)?(?=$|:)/g, "0");
  const { uid, gid } = resolveUser(root, /^\d+$/.test(numeric) ? `${numeric}:${numeric}` : numeric);
  return { uid, gid };
}

export function conflict(message: string): CubbyError {
  return new CubbyError("COPY_CONFLICT", message, { hint: "Remove it first, or choose another destination." });
}

/** `owner` is for each directory that is new. */
export function makeDirectory(root: Root, path: string, owner: Owner | undefined): void {
  try {
    close(root.makeDirectories(path, (parent, name) => owner && setOwner(parent, name, owner)));
  } catch (error) {
    throw hasCode(error, "ENOTDIR") ? conflict(`cannot make the directory ${path}: not a directory`) : error;
  }
}

/** USER may name someone who is added only later, as when a stage on scratch has yet to copy its passwd. */
export function makeWorkingDirectory({ path, user }: MakeDirectoryOperation, root: Root): void {
  if (root.stat(path)?.kind === "directory") return;
  const owner = user ? tolerate(["NO_SUCH_USER"], () => ownerNamed(root, user)) : undefined;
  if (user && !owner) warn(`WORKDIR ${shown(path)} is root's: the image has no ${shown(user)} yet.`);
  makeDirectory(root, path, owner);
}
