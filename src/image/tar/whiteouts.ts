// How an unpacked layer says that a name is deleted, or that a directory hides what lies beneath it. Overlayfs has a device
// and an attribute for that. Where those cannot be made, the archive's own empty .wh. files stay in their place.
import { constants } from "node:fs";
import { storageFacts } from "../../store/storage-driver.ts";
import { close, scoped } from "../../sys/descriptors.ts";
import { type FileStatus, isWhiteout, makeWhiteoutAt, openAt, openDirectoryAt, statIfExists } from "../../sys/files.ts";
import { OPAQUE_XATTR } from "../../sys/mounts.ts";
import { getXattr, setXattr } from "../../sys/xattrs.ts";
import { OPAQUE_MARKER, WHITEOUT_PREFIX } from "./entry.ts";

export interface WhiteoutFormat {
  makeWhiteout(dir: number, name: string): void;
  /** The name "" means `dir` itself. */
  makeOpaque(dir: number, name: string): void;
  isOpaque(dir: number, name: string): boolean;
  /** The name that an entry of a layer's directory deletes, or undefined for an entry that is no whiteout. */
  deletedBy(name: string, status: FileStatus): string | undefined;
  /** What `makeWhiteout` calls the file that it makes. */
  nameFor(deleted: string): string;
  /** Takes sorted names, and puts each whiteout where the name that it deletes would stand. */
  inOrder(names: string[]): string[];
}

export const OVERLAY_WHITEOUTS: WhiteoutFormat = {
  makeWhiteout: makeWhiteoutAt,
  makeOpaque: (dir, name) => setXattr(dir, name, OPAQUE_XATTR, Buffer.from("y")),
  isOpaque: (dir, name) => getXattr(dir, name, OPAQUE_XATTR)?.toString() === "y",
  deletedBy: (name, status) => (isWhiteout(status) ? name : undefined),
  nameFor: (deleted) => deleted,
  inOrder: (names) => names,
};

function makeEmptyFile(dir: number, name: string): void {
  close(openAt(dir, name, constants.O_WRONLY | constants.O_CREAT, 0o600));
}

function withoutPrefix(name: string): string {
  return name.startsWith(WHITEOUT_PREFIX) ? name.slice(WHITEOUT_PREFIX.length) : name;
}

const FILE_WHITEOUTS: WhiteoutFormat = {
  makeWhiteout: (dir, name) => makeEmptyFile(dir, WHITEOUT_PREFIX + name),
  makeOpaque(dir, name) {
    using directory = scoped(openDirectoryAt(dir, name || "."));
    makeEmptyFile(directory.fd, OPAQUE_MARKER);
  },
  isOpaque: (dir, name) => statIfExists(dir, `${name || "."}/${OPAQUE_MARKER}`) !== undefined,
  deletedBy: (name, { kind }) =>
    kind === "file" && name.startsWith(WHITEOUT_PREFIX) ? withoutPrefix(name) : undefined,
  nameFor: (deleted) => WHITEOUT_PREFIX + deleted,
  inOrder: (names) => names.toSorted((one, other) => (withoutPrefix(one) < withoutPrefix(other) ? -1 : 1)),
};

/** The format of the layers that this process unpacks and reads. */
export function layerWhiteouts(): WhiteoutFormat {
  return storageFacts().marks ? OVERLAY_WHITEOUTS : FILE_WHITEOUTS;
}
