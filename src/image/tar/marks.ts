// How an unpacked layer says that a name is deleted, or that a directory hides what lies beneath it. Overlayfs has a device
// and an attribute for that. Where those cannot be made, the archive's own empty marker files stay in their place.
import { constants } from "node:fs";
import { storageFacts } from "../../store/storage-driver.ts";
import { close, scoped } from "../../sys/descriptors.ts";
import { type FileStatus, isWhiteout, makeWhiteoutAt, openAt, openDirectoryAt, statIfExists } from "../../sys/files.ts";
import { OPAQUE_XATTR } from "../../sys/mounts.ts";
import { getXattr, setXattr } from "../../sys/xattrs.ts";
import { OPAQUE_MARKER, WHITEOUT_PREFIX } from "./entry.ts";

export interface Marks {
  markDeleted(dir: number, name: string): void;
  /** The name "" means `dir` itself. */
  markOpaque(dir: number, name: string): void;
  isOpaque(dir: number, name: string): boolean;
  /** The name that an entry of a layer's directory deletes, or undefined for an entry that is no mark. */
  deletedBy(name: string, status: FileStatus): string | undefined;
  /** What `markDeleted` calls its mark. */
  nameFor(deleted: string): string;
  /** Takes sorted names, and puts each mark where the name that it deletes would stand. */
  inOrder(names: string[]): string[];
}

export const OVERLAY_MARKS: Marks = {
  markDeleted: makeWhiteoutAt,
  markOpaque: (dir, name) => setXattr(dir, name, OPAQUE_XATTR, Buffer.from("y")),
  isOpaque: (dir, name) => getXattr(dir, name, OPAQUE_XATTR)?.toString() === "y",
  deletedBy: (name, status) => (isWhiteout(status) ? name : undefined),
  nameFor: (deleted) => deleted,
  inOrder: (names) => names,
};

function makeMarker(dir: number, name: string): void {
  close(openAt(dir, name, constants.O_WRONLY | constants.O_CREAT, 0o600));
}

function unmarked(name: string): string {
  return name.startsWith(WHITEOUT_PREFIX) ? name.slice(WHITEOUT_PREFIX.length) : name;
}

const PLAIN_MARKS: Marks = {
  markDeleted: (dir, name) => makeMarker(dir, WHITEOUT_PREFIX + name),
  markOpaque(dir, name) {
    using directory = scoped(openDirectoryAt(dir, name || "."));
    makeMarker(directory.fd, OPAQUE_MARKER);
  },
  isOpaque: (dir, name) => statIfExists(dir, `${name || "."}/${OPAQUE_MARKER}`) !== undefined,
  deletedBy: (name, { kind }) => (kind === "file" && name.startsWith(WHITEOUT_PREFIX) ? unmarked(name) : undefined),
  nameFor: (deleted) => WHITEOUT_PREFIX + deleted,
  inOrder: (names) => names.toSorted((one, other) => (unmarked(one) < unmarked(other) ? -1 : 1)),
};

/** Those of the layers that this process unpacks and reads. */
export function layerMarks(): Marks {
  return storageFacts().marks ? OVERLAY_MARKS : PLAIN_MARKS;
}
